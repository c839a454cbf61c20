"""DataFrames to and from the program's CSV files."""

import os
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

ABOUT = ".about"  # the ending of notes beside a table, which name its fit and hold while its bytes are unchanged
SOURCE = "m2fpca"  # a key of DataFrame.attrs: the text of such a table, and of its notes
NAMES = re.compile(r"(id|subject|day|cohort|variable|class|feature|term|name|label)(\d|_below|_above)?")
# Before 3.1, pandas reads a number to its last bit only if asked; from then on it warns if asked.
EXACTLY: dict[str, Any] = {"float_precision": "round_trip"} if np.lib.NumpyVersion(pd.__version__) < "3.1.0" else {}
# The apostrophe that keeps a spreadsheet from running a cell.
GUARD = re.compile(r"^'(?='*(\s*[-=+@\uff1d\uff0b\uff0d\uff20]|[\t\r\n]))")


def spell(value: Any) -> str:
    """Numbers in full and without an exponent, which the name of a matrix's column cannot have."""
    if isinstance(value, float | np.floating):
        return np.format_float_positional(value, trim="-")
    if isinstance(value, pd.Timedelta):
        return spell(value / pd.Timedelta(hours=1))
    return os.fspath(value) if isinstance(value, os.PathLike) else str(value)


def plain(column: pd.Series, counts_days: bool = False) -> pd.Series:
    """The column in a type that to_csv writes as the program reads it."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        levels = plain(column.cat.categories.to_series(), counts_days).to_numpy(object)
        return pd.Series(np.array([*levels, None], object)[column.cat.codes], index=column.index, dtype="object")
    column = column.infer_objects()
    if isinstance(column.dtype, pd.DatetimeTZDtype):
        return column.dt.tz_localize(None)
    if column.dtype.kind == "m":
        column = pd.to_timedelta(column).dt.total_seconds() / (24 * 3600 if counts_days else 3600)
    if column.dtype.kind == "f":
        numbers = column.dropna().to_numpy(float)
        if np.all((numbers == np.floor(numbers)) & (abs(numbers) < 2**63)):
            return column.astype("Int64")  # else an id is 17.0 here and 17 in another table
    return column


def with_index(frame: pd.DataFrame) -> pd.DataFrame:
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    return frame.reset_index(named) if named else frame


def write_table(frame: pd.DataFrame, path: Path, day: str = "day") -> None:
    if SOURCE in frame.attrs:
        for ending, text in zip(("", ABOUT), frame.attrs[SOURCE], strict=True):
            Path(f"{path}{ending}").write_bytes(text.encode())
        if frame.equals(read_table(path)):
            return
    whole = with_index(frame).reset_index(drop=True)
    columns = [plain(column, str(name).lower() == day.lower()) for name, column in whole.items()]
    header = [spell(name) for name in whole.columns]
    pd.concat(columns, axis=1).to_csv(path, index=False, header=header, lineterminator="\r\n")


def levels_of(frame: pd.DataFrame) -> list[tuple[str, str, str]]:
    """Rows for the program's table of levels."""
    return [
        (spell(name), spell(level), "yes" if column.cat.ordered else "no")
        for name, column in with_index(frame).items()
        if isinstance(column.dtype, pd.CategoricalDtype)
        for level in column.cat.categories
    ]


def read_table(path: str | Path) -> pd.DataFrame:
    """Names stay text, even 007 and NA."""
    header = pd.read_csv(path, nrows=0).columns
    texts = [name for name in header if NAMES.fullmatch(name)]
    frame = pd.read_csv(
        path,
        dtype=dict.fromkeys(texts, str),
        keep_default_na=False,
        na_values={name: ["NA", ""] for name in header if name not in texts},
        low_memory=False,
        **EXACTLY,
    )
    for name, column in frame.items():
        if column.dtype.kind == "O":
            guarded = [text for text in column.dropna().unique() if GUARD.match(str(text))]
            frame[name] = column.map(lambda text: GUARD.sub("", text), na_action="ignore") if guarded else column
    frame.columns = pd.Index([GUARD.sub("", name) for name in header])
    if (about := Path(f"{path}{ABOUT}")).exists():
        frame.attrs[SOURCE] = [Path(path).read_bytes().decode(), about.read_bytes().decode()]
    return frame


def spread_scores(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each curve or subject, and the columns fpc1, fpc2, ... or VARIABLE_fpc1, ..."""
    names = "fpc" + table["component"].astype(str)
    if "variable" in table:
        names = table["variable"] + "_" + names
    keys = table.drop(columns=["component", "variable", "score"], errors="ignore")
    rows = keys.groupby(list(keys), sort=False, dropna=False).ngroup().to_numpy()
    columns, header = pd.factorize(names)
    scores = np.full((rows.max() + 1, len(header)), np.nan)
    scores[rows, columns] = table["score"]
    return keys.drop_duplicates().reset_index(drop=True).join(pd.DataFrame(scores, columns=header))
