"""The program's commands as functions. Each takes that command's options as keywords."""

import json
import os
import sys
from pathlib import Path
from typing import Any

import pandas as pd

from ._job import Job
from ._program import execute
from ._result import Result, Text
from ._tables import ABOUT, read_table

File = str | os.PathLike[str]


def run(command: str, /, *inputs: Any, **options: Any) -> Text:
    """Runs any command, and returns what it printed."""
    return Text(Job(command, options).run(inputs))


def usage(command: str) -> Text:
    """A command's options."""
    return Text(execute(["help", command]))


def fit(*data: Any, **options: Any) -> Result:
    """Fits DataFrames, dicts of matrices with a row for each curve and their times in `grid`, or paths.

    Without `output`, the result is a temporary file that lasts as long as the object. See also `Result.save`.
    """
    job = Job("fit", options)
    if job.options.get("dry-run"):
        raise TypeError('a dry run gives no fit; call m2fpca.run("fit", ..., dry_run=True)')
    path = job.output("output", "fit.h5")
    print(job.run(data), end="", file=sys.stderr)
    return Result(path, job.folder)


def predict(fit: File, /, *data: Any, **options: Any) -> Result:
    """Applies a fit to new curves, or with none to its own."""
    return (fit if isinstance(fit, Result) else Result(fit)).predict(*data, **options)


def simulate(**options: Any) -> pd.DataFrame | Result:
    """Draws a study whose truth is known: a table, unless `output` names an HDF5 file."""
    job = Job("simulate", options)
    path = job.output("output", "study.csv")
    job.run([])
    return Result(path) if path.suffix == ".h5" else read_table(path)


def biomarkers(fit: File, /, **options: Any) -> pd.DataFrame:
    """Each subject's mean and SD of the scores."""
    job = Job("biomarkers", options)
    path = job.output("output", "biomarkers.csv")
    job.run(fit)
    return read_table(path)


class Classification:
    """`coefficients`, their notes in `about`, and each other table that `classify` can write, by its option."""

    def __init__(self, job: Job, findings: str) -> None:
        self._findings = Text(findings)
        self.tables = {name: read_table(path) for name, path in job.outputs.items() if path.exists()}
        self.tables["coefficients"] = self.tables.pop("output")
        if (notes := Path(f"{job.outputs['output']}{ABOUT}")).exists():
            self.tables["about"] = read_table(notes)

    def __getattr__(self, name: str) -> pd.DataFrame:
        if name not in self.__dict__.get("tables", ()):
            raise AttributeError(f"there is no table {name}")
        return self.tables[name]

    def __repr__(self) -> str:
        return repr(self._findings)


def classify(table: pd.DataFrame | File, /, **options: Any) -> Classification:
    """Fits a LASSO to a table with a row for each subject, such as that of `biomarkers`."""
    job = Job("classify", options)
    for name, option in job.known.items():
        if option["takes"] == "output":
            job.output(name, "coefficients.csv" if name == "output" else f"{name}.csv")
    return Classification(job, job.run(table))


def report(fit: File, /, output: File, **options: Any) -> Path:
    """Writes the figures of a fit as one HTML page."""
    options = {key: each.coefficients if isinstance(each, Classification) else each for key, each in options.items()}
    run("report", fit, output=output, **options)
    return Path(output)


def export(result: File, /, output: File, **options: Any) -> Path:
    """Writes the tables as CSV files in a folder."""
    run("export", result, output=output, **options)
    return Path(output)


def compare(*fits: File, **options: Any) -> dict[str, Any]:
    """How alike fits are, or the cohorts of one. `run("compare", ...)` gives the same as text."""
    return dict(json.loads(run("compare", *fits, **{**options, "json": True})))
