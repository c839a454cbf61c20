"""CSV tables and hand-made result files for the tests of the analysis commands."""

import csv

import h5py
import numpy as np


def read_table(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def write_table(path, header, rows):
    with open(path, "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header, *rows])


def numbers(rows, column):
    return np.array([np.nan if row[column] == "NA" else float(row[column]) for row in rows])


def write_result(path, variables, grid, curves, datasets, **attributes):
    """`curves` holds (cohort, subject, day); a dataset given as a list is text."""
    cohort, subject, day = map(list, zip(*curves, strict=True))
    outline = {
        "variables/name": variables,
        "variables/type": ["ordinal"] * len(variables),
        "grid": np.array(grid, float),
        "curves/subject": subject,
        "curves/day": day,
        "curves/cohort": cohort,
    }
    with h5py.File(path, "w") as file:
        file.attrs.update({"format_version": 1, "program_version": "0.1.0", "kind": "fit", **attributes})
        for name, data in {**outline, **datasets}.items():
            file.create_dataset(name, data=data, dtype=h5py.string_dtype() if isinstance(data, list) else None)
