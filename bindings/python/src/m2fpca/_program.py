"""Finds the program and runs it, with no shell between."""

import contextlib
import functools
import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Sequence

WARNING, ERROR, POINTER = "warning: ", "m2fpca: error: ", "See 'm2fpca "
BAD_USAGE = 2
SECONDS_TO_STOP = 30  # with a checkpoint, the program first saves its work

Launcher = str | Sequence[str] | None


class Error(RuntimeError):
    """The program failed. `status` is its exit status."""

    status: int | None = None


class UsageError(Error, ValueError):
    """An option is unknown, or has a wrong value."""


class ProgramNotFound(Error):
    """The program, or the launcher of its ranks, is not installed."""


class StudyWarning(UserWarning):
    """A warning from the program."""


def find_program() -> str:
    name = os.environ.get("M2FPCA")
    if found := shutil.which(os.path.expanduser(name or "m2fpca")):
        return os.path.abspath(found)
    raise ProgramNotFound(
        (f"M2FPCA names {name}, which is no program. " if name else "The program m2fpca is not on the PATH. ")
        + "To install it, run jobs/quickstart.sh in m2fpca's source folder (see docs/install.md there). Then put that "
        "folder's build/ on the PATH, or set the environment variable M2FPCA to the path of build/m2fpca."
    )


def launching_words(ranks: int | None, launcher: Launcher) -> list[str]:
    if launcher is None and ranks not in (None, 1):
        launcher = os.environ.get("M2FPCA_LAUNCHER") or "mpirun"
    if not launcher:
        return []
    words = shlex.split(launcher) if isinstance(launcher, str) else list(launcher)
    if not shutil.which(words[0]):
        raise ProgramNotFound(f"The launcher {words[0]} is not on the PATH. Install MPI, or name another in launcher=.")
    return words if ranks is None else [*words, "-n", str(ranks)]


def stop(process: subprocess.Popen[str]) -> None:
    """A launcher passes SIGTERM on to its ranks, on any node. Only what ignores that is killed."""
    try:
        process.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.communicate(timeout=SECONDS_TO_STOP)
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)


def warn(text: str) -> None:
    """Points to the caller's own line."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(text, StudyWarning, stacklevel=level)


def failure(status: int, lines: list[str]) -> Error:
    errors = [line.removeprefix(ERROR) for line in lines if line.startswith(ERROR)]
    if any("'--tied'" in error for error in errors):
        return ProgramNotFound(f"{find_program()} is older than this package; build it again from the same source")
    text = "\n".join(errors or [f"m2fpca ended with status {status}:", *lines[-30:]])
    error = (UsageError if errors and status == BAD_USAGE else Error)(text)
    error.status = status
    return error


def without_folder(text: str, folder: str) -> str:
    """Temporary files go by their names alone, and their writing is no news."""
    place = re.escape(folder + os.sep)
    return re.sub(f"^Wrote {place}.*\n| into {place}.*|{place}", "", text, flags=re.MULTILINE) if folder else text


def execute(words: list[str], ranks: int | None = None, launcher: Launcher = None, folder: str = "") -> str:
    """Returns what the program printed as its result."""
    program = find_program()
    command = [program, "--tied", *launching_words(ranks, launcher), program, *words]
    lines = []
    with tempfile.TemporaryFile("w+", encoding="utf-8", errors="replace") as results:
        # In a session of its own it gets one signal, ours: at a second, mpirun leaves without tidying up.
        with subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=results,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
            start_new_session=True,
        ) as process:
            try:
                for line in process.stderr or ():
                    lines += without_folder(line, folder).splitlines()
                    if not line.startswith((WARNING, ERROR, POINTER)):
                        print(without_folder(line, folder), end="", file=sys.stderr, flush=True)
                process.wait()
            except BaseException:
                stop(process)
                raise
        for line in lines:
            if line.startswith(WARNING):
                warn(line.removeprefix(WARNING))
        if process.returncode != 0:
            raise failure(process.returncode, lines)
        results.seek(0)
        return without_folder(results.read(), folder)


@functools.cache
def _description(program: str, changed: float) -> dict[str, dict[str, dict[str, str]]]:
    return dict(json.loads(execute(["--describe"])))


def options_of(command: str) -> dict[str, dict[str, str]]:
    """What each option takes, in the program's own words."""
    program = find_program()
    return _description(program, os.path.getmtime(program)).get(command, {})
