"""A fit or a prediction, read when asked for."""

from __future__ import annotations

import json
import os
import shutil
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import h5py
import numpy as np
import pandas as pd

from ._job import Folder, Job, path_text
from ._program import Error, execute
from ._tables import read_table, spread_scores

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure


class Text(str):
    """Shows as it prints."""

    def __repr__(self) -> str:
        return self.rstrip()


class Result:
    """`result.NAME` is one of `result.tables`, as a DataFrame; `result["PATH"]` one of `result.datasets`, labelled."""

    def __init__(self, path: str | os.PathLike[str], folder: Folder | None = None) -> None:
        self.path = Path(path_text(path)).absolute()
        self._folder = folder if folder and self.path.parent == folder.path else None
        self.info: dict[str, Any] = json.loads(execute(["info", "--json", "--", str(self.path)]))
        self.tables: list[str] = self.info["tables"]
        self.datasets = [name.lstrip("/") for name in self.info["datasets"]]
        self.warnings: list[str] = self.info["warnings"]
        self._stamp = self.path.stat().st_mtime_ns
        self._read: dict[str, pd.DataFrame] = {}

    def __fspath__(self) -> str:
        if not self.path.exists() or self.path.stat().st_mtime_ns != self._stamp:
            raise Error(f"{self.path} was removed or replaced after it was opened; open it again")
        return str(self.path)

    def table(self, name: str) -> pd.DataFrame:
        """A tidy table, as `m2fpca export` writes it."""
        if name not in self._read:
            job = Job("export", {"tables": name, "quiet": True})
            folder = job.output("output", "tables")
            job.run(self)
            self._read[name] = read_table(folder / f"{name}.csv")
        return self._read[name].copy()

    def __getattr__(self, name: str) -> Any:
        if name in self.__dict__.get("tables", ()):
            table = self.table(name)
            return spread_scores(table) if {"component", "score"} <= set(table) else table
        if name in self.__dict__.get("datasets", ()):
            return self[name]
        raise AttributeError(f"there is no table {name}; there are {', '.join(self.__dict__.get('tables', ()))}")

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.tables]

    def __getitem__(self, name: str) -> xr.DataArray:
        import xarray as xr

        name = name.lstrip("/")
        if name not in self.datasets:
            raise KeyError(f"there is no dataset {name}; see .datasets")
        with h5py.File(self.__fspath__(), "r") as file:
            axes = self.info["axes"].get(f"/{name}", [])
            array = xr.DataArray(read_dataset(file[name]), dims=[axis["name"] for axis in axes] or None, name=name)
            for axis in axes:
                labels = labels_of(file, axis, array.sizes[axis["name"]])
                array = array.assign_coords({key: (axis["name"], each) for key, each in labels.items()})
                index: dict[str, Any] = {axis["name"]: list(labels)}
                array = array.set_index(index) if len(labels) > 1 else array
        return array

    def __iter__(self) -> Any:
        return iter(self.datasets)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Copies the file, for `m2fpca.open` and the program."""
        shutil.copyfile(self, path_text(path))

    def __reduce__(self) -> tuple[Any, ...]:
        """A temporary file would not outlive the pickle, which therefore holds its bytes."""
        return (restore, (Path(self).read_bytes(),)) if self._folder else (Result, (os.fspath(self),))

    def __repr__(self) -> str:
        info = self.info
        variables = [f"{each['name']} ({each['type']})" for each in info["variables"]]
        lines = [
            f"m2fpca {info['kind']}: {info['curves']} curves of {info['subjects']} subjects at {info['times']} times",
            f"Variables: {first_few(variables)}",
            f"Explained: {first_few([f'{share:.1%}' for share in info['explained']])}" if info["explained"] else "",
            f"Tables: {', '.join(self.tables)}",
            f"Warnings: {len(self.warnings)}, in .warnings" if self.warnings else "",
        ]
        return "\n".join(line for line in lines if line)

    def summary(self) -> Text:
        """What `m2fpca info` says."""
        return Text(Job("info", {}).run(self))

    def plot(self, table: str | None = None, *, lines: int = 3, variables: list[str] | None = None) -> Figure:
        """Draws a table: the eigenfunctions of a fit, or the latent curves of a prediction, unless another is named."""
        from ._plot import draw

        name = table or ("eigenfunctions" if "eigenfunctions" in self.tables else "latent")
        return draw(self.table(name), name, lines, variables)

    def predict(self, *data: Any, **options: Any) -> Result:
        """Applies the fit to new curves, given as to `fit`, or with none to its own."""
        job = Job("predict", options)
        if job.grid is None and self._has_bare_matrices(data):
            job.grid = [clock(time) if self.info.get("clock") else time for time in self.info["grid"]]
        path = job.output("output", "prediction.h5")
        print(job.run([self, data or self]), end="", file=sys.stderr)
        return Result(path, job.folder)

    def _has_bare_matrices(self, data: tuple[Any, ...]) -> bool:
        parts = [part for each in data for part in (each.values() if isinstance(each, dict) else [])]
        return any(isinstance(part, np.ndarray) and part.shape[1:] == (self.info["times"],) for part in parts)


def open(path: str | os.PathLike[str]) -> Result:
    """Opens a file that the program wrote."""
    return Result(path)


def restore(contents: bytes) -> Result:
    folder = Folder()
    (folder.path / "result.h5").write_bytes(contents)
    return Result(folder.path / "result.h5", folder)


def clock(hours: float) -> str:
    seconds = round(hours * 3600)
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def first_few(items: list[str], count: int = 6) -> str:
    return ", ".join(items[:count]) + (f" and {len(items) - count} more" if len(items) > count else "")


def read_dataset(dataset: h5py.Dataset) -> Any:
    return dataset.asstr("utf-8")[()] if h5py.check_string_dtype(dataset.dtype) else dataset[()]


def labels_of(file: h5py.File, axis: dict[str, Any], size: int) -> dict[str, Any]:
    if "crossed" in axis:
        parts = np.meshgrid(*(read_dataset(file[path]) for path in axis["crossed"].values()), indexing="ij")
        return {key: part.ravel() for key, part in zip(axis["crossed"], parts, strict=True)}
    rows = slice(axis["first"], axis["first"] + size)
    labels = {key: read_dataset(file[path])[rows] for key, path in axis["labels"].items() if path in file}
    return labels or {axis["name"]: np.arange(1, size + 1)}
