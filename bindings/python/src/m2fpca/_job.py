"""Turns the arguments of a call into the program's words and files."""

import os
import shutil
import tempfile
import weakref
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ._program import UsageError, execute, options_of
from ._tables import levels_of, spell, with_index, write_table


class Folder:
    """A temporary folder that lasts as long as this object does, in the process that made it."""

    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="m2fpca-"))
        weakref.finalize(self, Folder._remove, self.path, os.getpid())

    @staticmethod
    def _remove(path: Path, owner: int) -> None:
        if os.getpid() == owner:
            shutil.rmtree(path, ignore_errors=True)


def is_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)


def path_text(value: Any) -> str:
    return os.path.expanduser(os.fspath(value))


def joined(values: Iterable[Any], joint: str) -> str:
    return joint.join(spell(each).replace(joint, "\\" + joint) for each in values)


def named(name: str, joint: str, value: Any) -> str:
    """NAME:PART:PART, or FILE=COL,COL."""
    if isinstance(value, Iterable) and not isinstance(value, str):
        value = joined(value, ":" if joint == ":" else ",")
    name = joined([name], joint) if joint == ":" else name
    return name if value in (None, "") else f"{name}{joint}{spell(value)}"


class Job:
    """One run of a command. `outputs` has its files, those that the caller did not name in `folder`."""

    def __init__(self, command: str, options: Mapping[str, Any]) -> None:
        self.command = command
        self.options = {key.rstrip("_").replace("_", "-"): value for key, value in options.items() if value is not None}
        self.ranks, self.launcher, self.grid = (self.options.pop(key, None) for key in ("ranks", "launcher", "grid"))
        self.known = options_of(command)
        self.folder = Folder()
        self.outputs: dict[str, Path] = {}
        self.written: list[Path] = []
        self.levels: list[tuple[str, str, str]] = []

    def output(self, option: str, default_name: str) -> Path:
        given = self.options.setdefault(option, self.folder.path / default_name)
        self.outputs[option] = Path(path_text(given)).absolute()
        return self.outputs[option]

    def file(self, frame: pd.DataFrame, name: str) -> str:
        path, count = self.folder.path / f"{name}.csv", 1
        while path in self.written:
            count += 1
            path = self.folder.path / f"{name}{count}.csv"
        self.written.append(path)
        self.levels += levels_of(frame)
        write_table(frame, path, str(self.options.get("day", "day")))
        return str(path)

    def matrix(self, name: str, values: Any, keys: pd.DataFrame) -> str:
        frame = values if isinstance(values, pd.DataFrame) else pd.DataFrame(values).rename(columns=lambda k: k + 1)
        if self.grid is not None:
            if len(self.grid) != frame.shape[1]:
                raise UsageError(f"grid has {len(self.grid)} times, but {name} has {frame.shape[1]} columns")
            frame = frame.set_axis(list(self.grid), axis=1)
        if len(keys.columns) > 0 and len(keys) != len(frame):
            raise UsageError(f"{name} has {len(frame)} rows, but {keys.columns[0]} has {len(keys)}")
        ids = frame.index if isinstance(values, pd.DataFrame) else frame.index + 1
        frame = pd.concat([keys, with_index(frame).reset_index(drop=True)], axis=1)
        if "id" not in self.options and "id" not in (str(column).lower() for column in frame.columns):
            frame = pd.concat([pd.DataFrame({"id": ids.get_level_values(0)}), frame], axis=1)
        return self.file(frame, "matrix")

    def named_inputs(self, data: Mapping[str, Any]) -> list[str]:
        """Matrices by their variables' names, and vectors, such as id and day, that describe their rows."""
        matrices = {name: each for name, each in data.items() if is_path(each) or np.ndim(each) == 2}
        vectors = {name: pd.Series(each) for name, each in data.items() if name not in matrices}
        if len({len(each) for each in vectors.values()}) > 1:
            raise UsageError(f"{', '.join(vectors)} differ in length")
        keys = pd.DataFrame({name: each.reset_index(drop=True) for name, each in vectors.items()})
        if len({len(each) for each in matrices.values() if not is_path(each) and not hasattr(each, "columns")}) > 1:
            raise UsageError(f"{', '.join(matrices)} need the same number of rows, one for each curve")
        if misnamed := [name for name in matrices if "=" in name]:
            raise UsageError(f"the name of a matrix cannot hold '=', as {misnamed[0]} does")
        return [
            f"{name}={path_text(each) if is_path(each) else self.matrix(name, each, keys)}"
            for name, each in matrices.items()
        ] or [self.file(keys, "data")]

    def inputs(self, data: Any) -> list[str]:
        if is_path(data):
            return [path_text(data)]
        if isinstance(data, pd.DataFrame):
            return [self.file(data, "data")]
        if isinstance(data, Mapping):
            return self.named_inputs(data)
        if isinstance(data, Iterable) and not isinstance(data, np.ndarray | pd.Series | bytes):
            return [word for each in data for word in self.inputs(each)]
        raise TypeError(f"data are DataFrames, paths or dicts like {{'steps': matrix}}, not {type(data).__name__}")

    def words(self, name: str, value: Any) -> list[str]:
        option = self.known.get(name, {"takes": "many", "joint": ":"})  # the program will suggest a near name
        if isinstance(value, pd.DataFrame):
            return [f"--{name}={self.file(value, name)}"]
        if option["takes"] == "nothing" and isinstance(value, bool | np.bool_):
            return [f"--{name}"] if value else []
        if isinstance(value, Mapping):
            values = [named(spell(key), option["joint"], each) for key, each in value.items()]
        elif is_path(value) or not isinstance(value, Iterable):
            values = [path_text(value) if is_path(value) and spell(value).startswith("~/") else spell(value)]
        else:
            values = [joined(value, ",")] if option["takes"] == "list" else [spell(each) for each in value]
        if len(values) > 1 and option["takes"] not in ("many", "list"):
            raise UsageError(f"{name} takes one value, not {len(values)}")
        return [f"--{name}={each}" for each in values]

    def run(self, data: Any) -> str:
        try:
            inputs = self.inputs(data)
            words = [word for name, value in self.options.items() for word in self.words(name, value)]
            if self.levels and "levels" in self.known and "levels" not in self.options:
                words += self.words("levels", pd.DataFrame(self.levels, columns=["column", "level", "ordered"]))
            return execute([self.command, *words, "--", *inputs], self.ranks, self.launcher, str(self.folder.path))
        finally:
            for path in self.written:
                path.unlink(missing_ok=True)
