"""Submits the scripts in jobs/ to a real, private SLURM that tests/slurm.sh starts and stops."""

import re
import shutil
import signal
import subprocess
import time
import unittest
from pathlib import Path

import harness
from cluster_support import CANNOT_RUN, Brake, wait_for

TESTS = harness.ROOT / "tests"
HOLD = "env | grep -E '^(SLURM|OMPI)_'; echo HOLDER=$$; echo; cat"


@unittest.skipIf(harness.SANITIZED, "the scripts are the same under the sanitizers")
class SlurmCase(harness.Case):
    NODES = 1

    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        # SLURM lasts until this pipe closes, so it stops even if the test is killed.
        slurm = subprocess.Popen(
            [*[TESTS / "two_hosts.sh"] * (cls.NODES - 1), TESTS / "slurm.sh", "bash", "-c", HOLD],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        cls.addClassCleanup(slurm.communicate)
        lines = iter(lambda: slurm.stdout.readline().rstrip("\n"), "")
        cls.settings = dict(line.split("=", 1) for line in lines)
        if "SLURM_CONF" not in cls.settings:
            raise (unittest.SkipTest if slurm.wait() == CANNOT_RUN else AssertionError)(slurm.stderr.read())
        holder = cls.settings.pop("HOLDER")
        cls.enter = ["nsenter", "--target", holder, "--net", "--uts"] if cls.NODES > 1 else []
        cls.jobs = shutil.copytree(harness.ROOT / "jobs", cls.common / "my jobs")
        cls.data, cls.reference = cls.common / "my study [1] *.h5", cls.common / "reference.h5"
        harness.run("simulate", "-n", 500, "--times", 6, "-o", cls.data)
        harness.run("fit", cls.data, "-o", cls.reference)

    def slurm(self, *words, **settings):
        environment = {**self.settings, "M2FPCA": str(harness.PROGRAM), **settings}
        return harness.execute([*self.enter, *words], env=environment, cwd=self.directory).stdout.strip()

    def submit(self, script, *arguments, ranks=2, request=(), **settings):
        """`ranks` is for each node."""
        size = [f"--nodes={self.NODES}", f"--ntasks={self.NODES * ranks}", f"--ntasks-per-node={ranks}"]
        words = ["sbatch", "--parsable", "--output=%j.log", *size, *request, self.jobs / script, *arguments]
        return self.slurm(*words, **settings)

    def wait_until(self, job, *states):
        def record():
            time.sleep(0.1)
            fields = dict(re.findall(r"(\w+)=(\S*)", self.slurm("scontrol", "show", "job", job)))
            return fields["JobState"] in states and fields

        return wait_for(record, f"job {job} to be {' or '.join(states)}")

    def finish(self, job, status=0, restarts=0):
        """Demands how the job ends, and returns its log."""
        record = self.wait_until(job, "COMPLETED", "FAILED", "CANCELLED")
        log = self.path(f"{job}.log").read_text()
        self.assertEqual((record["ExitCode"], record["Restarts"]), (f"{status}:0", str(restarts)), log)
        return log

    def start_held(self, name, **settings):
        """Submits the requeueing fit, and holds it once it has saved some work."""
        saved = self.path(f"{name} saved")
        brake = Brake(self.path(f"{name} brake"), saved)
        self.addCleanup(brake.kill)
        arguments = [self.data, "-o", f"{name}.h5", "--checkpoint", saved]
        job = self.submit("fit_requeue.sbatch", *arguments, M2FPCA=str(brake.program), **settings)
        brake.catch(2 * self.NODES)
        brake.advance(50_000)
        return job, brake

    def warn(self, job, brake):
        """Does what --signal=B:USR1 does before the time limit."""
        self.slurm("scancel", "--batch", "--signal=USR1", job)
        brake.wait_for_delivery(signal.SIGUSR1)

    def restart(self, job):
        """SLURM holds a requeued job for two minutes. It only needs the old step gone and a later second."""
        self.wait_until(job, "PENDING")
        spool = Path(self.settings["SLURM_CONF"]).with_name("spool")
        wait_for(lambda: not any(spool.glob(f"*/*[._]{job}.*")), f"the steps of job {job} to end")
        self.slurm("scontrol", "update", f"JobId={job}", "StartTime=now+1")
