"""However a caller is stopped in the middle of a fit, no rank and no file is left behind."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import harness


def processes_naming(text):
    found = []
    for entry in Path("/proc").glob("[0-9]*"):
        try:
            words = (entry / "cmdline").read_bytes().split(b"\0")
        except OSError:
            continue
        found += [(int(entry.name), words[0])] * any(text.encode() in word for word in words)
    return found


def comes_true(condition):
    deadline = time.monotonic() + 60
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.2)
    return condition()


def user_ticks(pid):
    return int(Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11])


class Stopping:
    def ranks_at_work(self):
        ranks = [pid for pid, name in processes_naming(self.output) if name == bytes(harness.PROGRAM)]
        return sum(user_ticks(pid) > os.sysconf("SC_CLK_TCK") / 3 for pid in ranks)

    def start(self):
        """Returns once two ranks are at work on a fit that would take many minutes."""
        self.m2fpca("simulate", "-n", 200, "-o", "study.csv")
        self.output = str(self.path("never.h5"))
        self.addCleanup(lambda: [os.kill(pid, signal.SIGKILL) for pid, _ in processes_naming(self.output)])
        caller = subprocess.Popen(
            self.words,
            cwd=self.directory,
            env=harness.environment({"OUTPUT": self.output, "TMPDIR": str(self.directory)}),
            stdout=subprocess.PIPE,
            text=True,
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job would ignore it
        )
        self.enterContext(caller)
        self.addCleanup(caller.kill)
        self.assertTrue(comes_true(lambda: self.ranks_at_work() == 2))
        return caller

    def test_an_interrupt(self):
        caller = self.start()
        os.killpg(caller.pid, signal.SIGINT)
        self.assertEqual(caller.stdout.readline().strip(), "interrupted")
        self.assertEqual(processes_naming(self.output), [])
        self.assertEqual(caller.wait(), 0)
        self.assertEqual([path.name for path in self.directory.rglob("*") if path.is_file()], ["study.csv"])

    def test_a_caller_that_is_killed(self):
        self.start().kill()
        self.assertTrue(comes_true(lambda: not processes_naming(self.output)))


class Python(Stopping, harness.Case):
    script = """
import os, m2fpca, pandas
try:
    m2fpca.fit(pandas.read_csv("study.csv"), bootstrap=2000, ranks=2, output=os.environ["OUTPUT"])
except KeyboardInterrupt:
    print("interrupted", flush=True)
"""
    words = [sys.executable, "-c", script]


class R(Stopping, harness.Case):
    script = (
        'invisible(tryCatch(m2fpca::m2fpca(read.csv("study.csv"), bootstrap = 2000, ranks = 2, '
        'output = Sys.getenv("OUTPUT")), interrupt = function(condition) writeLines("interrupted")))'
    )
    words = ["Rscript", "-e", script]
