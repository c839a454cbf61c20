"""Runs the real program for the end-to-end tests.

By hand: cd tests/cli && python3 -m unittest test_simulate
"""

import os
import subprocess
import tempfile
import unittest
from pathlib import Path

import h5py

ROOT = Path(__file__).resolve().parents[2]
SHARED = ROOT.parent / "shared"
PROGRAM = Path(os.environ.get("M2FPCA", ROOT / "build" / "m2fpca")).resolve()
MPIEXEC = os.environ.get("M2FPCA_MPIEXEC", "mpirun")
MPICH = "mpich" in MPIEXEC
SANITIZED = os.environ.get("M2FPCA_SANITIZED") == "1"

ENVIRONMENT = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
}

needs_shared = unittest.skipUnless(SHARED.is_dir(), "there is no ../shared beside the checkout")


def command(*arguments, ranks=None):
    """The words that run the program alone, or under mpirun if `ranks` is given."""
    launcher = [MPIEXEC, "-n", str(ranks)] if ranks else []
    return [*launcher, str(PROGRAM), *map(str, arguments)]


def environment(extra=None):
    return {**os.environ, **ENVIRONMENT, **(extra or {})}


def execute(words, status=0, env=None, timeout=300, **options):
    """Runs any program and demands the exit status, unless that is None. `env` adds to the environment."""
    if "input" not in options:
        options.setdefault("stdin", subprocess.DEVNULL)
    done = subprocess.run(
        [str(word) for word in words],
        env=environment(env),
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        timeout=timeout,
        check=False,
        **options,
    )
    if status is not None and done.returncode != status:
        raise AssertionError(f"{done.args} exited with {done.returncode}, not {status}\n{done.stdout}{done.stderr}")
    if "Sanitizer" in done.stderr or "runtime error:" in done.stderr:
        raise AssertionError(f"{done.args}\n{done.stderr}")
    return done


def run(*arguments, ranks=None, **options):
    """Runs m2fpca, with the options of `execute`."""
    return execute(command(*arguments, ranks=ranks), **options)


def read(path, dataset):
    """A dataset as a numpy array, or as a list if it holds text."""
    with h5py.File(path, "r") as file:
        data = file[dataset]
        return list(data.asstr()[()]) if h5py.check_string_dtype(data.dtype) else data[()]


def attributes(path, group="/"):
    with h5py.File(path, "r") as file:
        return dict(file[group].attrs)


class Case(unittest.TestCase):
    """Each test has an empty `self.directory`, where `self.m2fpca` runs. `cls.common` lasts for the class."""

    @classmethod
    def setUpClass(cls):
        common = tempfile.TemporaryDirectory(prefix="m2fpca-test-")
        cls.addClassCleanup(common.cleanup)
        cls.common = Path(common.name)

    def setUp(self):
        directory = tempfile.TemporaryDirectory(prefix="m2fpca-test-")
        self.addCleanup(directory.cleanup)
        self.directory = Path(directory.name)

    def path(self, name):
        return self.directory / name

    def write(self, name, text):
        self.path(name).write_text(text, encoding="utf-8")
        return self.path(name)

    def m2fpca(self, *arguments, **options):
        return run(*arguments, cwd=self.directory, **options)

    def assert_refused(self, arguments, *phrases, status=1, **options):
        """The program fails with one error that holds every phrase, and leaves the directory as it was."""
        before = sorted(self.directory.rglob("*"))
        done = self.m2fpca(*arguments, status=status, **options)
        self.assertEqual(done.stderr.count("m2fpca: error:"), 1, done.stderr)
        self.assertNotIn("MPI_ABORT", done.stderr)
        for phrase in phrases:
            self.assertIn(phrase, done.stderr)
        self.assertEqual(sorted(self.directory.rglob("*")), before)
        return done
