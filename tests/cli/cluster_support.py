"""Interrupts fits at chosen points of their progress, and compares answers."""

import contextlib
import fcntl
import os
import shlex
import signal
import time
import unittest
from pathlib import Path

import harness
import numpy as np

TOLERANCES = {
    "/tau/value": 0,
    "/tau/pairs": 0,
    "/correlation": 1e-8,
    "/latent": 1e-4,
    "/latent_sd": 1e-4,
    "/fpca/scores": 1e-4,
}
CANNOT_RUN = 77  # from slurm.sh and two_hosts.sh


def assert_same_answer(path, reference, tolerances=TOLERANCES):
    for dataset, tolerance in tolerances.items():
        actual, expected = harness.read(path, dataset), harness.read(reference, dataset)
        np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance, err_msg=dataset)


def wait_for(condition, what, seconds=180):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise AssertionError(f"gave up waiting for {what}")
        time.sleep(0.001)
    return result


def bytes_in(directory, pattern):
    total = 0
    for file in directory.glob(pattern):
        with contextlib.suppress(FileNotFoundError):
            total += file.stat().st_size
    return total


def journal_bytes(directory):
    return bytes_in(directory, "*.journal")


def ranks_of(launcher):
    """The processes of the program among a launcher's descendants."""
    children = harness.execute(["pgrep", "--parent", launcher], status=None).stdout.split()
    if not children:
        return [launcher] if process_status(launcher, "Name") == harness.PROGRAM.name else []
    return [rank for child in children for rank in ranks_of(int(child))]


def process_status(pid, field):
    """A field of /proc/PID/status; None once the process has ended."""
    try:
        lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    except (FileNotFoundError, ProcessLookupError):
        return None
    fields = {name: value.strip() for name, value in (line.split(":", 1) for line in lines)}
    return None if fields["State"][0] in "ZX" else fields[field]


def is_paused(pid):
    return (process_status(pid, "State") or "").startswith("T")


def is_still(pid):
    """Any thread that has not paused yet could take a signal that a test expects to see pending."""
    return all(is_paused(thread.name) for thread in Path(f"/proc/{pid}/task").iterdir())


class Brake:
    """Holds the ranks that are started through `program`, so that a fit cannot outrun its test.

    The kernel itself sends every rank SIGSTOP at each write in the checkpoint directory (fcntl's F_NOTIFY).
    However busy the machine is, the fit gets only a few writes further each time that the test lets it go on.
    """

    def __init__(self, home, checkpoint):
        home.mkdir()
        checkpoint.mkdir(exist_ok=True)
        self.checkpoint = checkpoint
        self.pids, self.watches = [], []
        self.roll = home / "pids"
        self.roll.touch()
        self.program = home / "m2fpca"
        roll, program = shlex.quote(str(self.roll)), shlex.quote(str(harness.PROGRAM))
        self.program.write_text(f'#!/bin/sh\n[ -e {roll} ] && echo $$ >>{roll} && kill -STOP $$\nexec {program} "$@"\n')
        self.program.chmod(0o755)

    def catch(self, ranks):
        """Waits for the ranks to start. Any that start later run freely."""
        wait_for(lambda: self.roll.read_text().count("\n") == ranks, f"{ranks} ranks")
        self.pids = [int(word) for word in self.roll.read_text().split()]
        self.roll.unlink()
        wait_for(lambda: all(map(is_paused, self.pids)), "the ranks to pause")
        for pid in self.pids:
            self.watches.append(os.open(self.checkpoint, os.O_RDONLY))
            fcntl.fcntl(self.watches[-1], fcntl.F_SETOWN, pid)
            fcntl.fcntl(self.watches[-1], fcntl.F_SETSIG, signal.SIGSTOP)
            try:
                fcntl.fcntl(self.watches[-1], fcntl.F_NOTIFY, fcntl.DN_MODIFY | fcntl.DN_MULTISHOT)
            except OSError as error:
                raise unittest.SkipTest(f"this kernel cannot watch a directory with F_NOTIFY: {error}") from error

    def alive(self):
        self.pids = [pid for pid in self.pids if process_status(pid, "State")]
        return self.pids

    def send(self, number, pids=None):
        for pid in self.alive() if pids is None else pids:
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, number)

    def advance(self, target=float("inf")):
        """Runs the fit until the journals hold `target` bytes or it ends. Returns the most that they held."""
        most = 0

        def arrived():
            nonlocal most
            most = max(most, journal_bytes(self.checkpoint))
            if most < target:  # a stray SIGCONT could upset the leak checker as a rank exits
                self.send(signal.SIGCONT, filter(is_paused, self.pids))
            return most >= target or not self.alive()

        wait_for(arrived, "the journals to grow")
        self.send(signal.SIGSTOP)  # the last SIGCONT may have undone the kernel's stop for one rank
        wait_for(lambda: all(map(is_still, self.alive())), "the ranks to pause")
        return most

    def wait_for_delivery(self, number):
        """Waits until a signal that was sent by way of a launcher is pending in every held rank."""

        def pending(pid):
            return int(process_status(pid, "ShdPnd") or "0", 16) >> (number - 1) & 1

        wait_for(lambda: all(pending(pid) for pid in self.pids), f"signal {number} to reach the ranks")

    def release(self):
        while self.watches:
            os.close(self.watches.pop())
        self.send(signal.SIGCONT)

    def kill(self):
        self.send(signal.SIGKILL)
        self.release()
        wait_for(lambda: not self.alive(), "the ranks to die")
