"""The scripts in jobs/, on a SLURM of one node."""

import csv
import json
import re
import signal

import harness
import slurm_support
from cluster_support import assert_same_answer, wait_for

COLUMNS = "sweep,ranks,curves,variables,times,read,tau,surfaces,eigen,latent,fpca,write,total"


class Slurm(slurm_support.SlurmCase):
    def test_fits_keep_awkward_arguments_and_their_exit_status(self):
        jobs = {
            "srun --mpi=pmix": self.submit("fit.sbatch", self.data, "-o", "srun $x; *.h5", "--var", "*"),
            "mpirun -n 2": self.submit(
                "fit_requeue.sbatch", self.data, "-o", "mpirun 'a'.h5", M2FPCA_LAUNCHER="mpirun"
            ),
        }
        failing = self.submit("fit_requeue.sbatch", "absent.csv", "-o", "fit.h5")
        for (launcher, job), output in zip(jobs.items(), ("srun $x; *.h5", "mpirun 'a'.h5"), strict=True):
            self.assertIn(launcher, self.finish(job))
            assert_same_answer(self.path(output), self.reference)
        self.assertIn("absent.csv", self.finish(failing, status=1))
        self.assertEqual(list(self.directory.glob("*.checkpoint")), [])

    def test_ranks_are_those_granted_with_one_thread_each(self):
        probe = self.write("probe", '#!/bin/sh\necho "threads $OPENBLAS_NUM_THREADS $OMP_NUM_THREADS"\n')
        probe.chmod(0o755)
        settings = {"M2FPCA": str(probe), "OPENBLAS_NUM_THREADS": "8", "OMP_NUM_THREADS": "8"}
        jobs = [self.submit("fit.sbatch", ranks=3, M2FPCA_LAUNCHER=name, **settings) for name in ("srun", "mpirun")]
        for job in jobs:
            self.assertEqual(re.findall("threads.*", self.finish(job)), ["threads 1 1"] * 3)

    def test_a_warned_fit_requeues_itself_and_resumes(self):
        jobs = {}
        for name, settings in (("stuck", {"M2FPCA_STOP_SECONDS": "2"}), ("srun", {}), ("mpirun", {})):
            launcher = "mpirun" if name == "mpirun" else "srun"
            jobs[name], brake = self.start_held(name, M2FPCA_LAUNCHER=launcher, **settings)
            if name == "stuck":
                self.slurm("scancel", "--batch", "--signal=USR1", jobs[name])
            else:
                self.warn(jobs[name], brake)
                brake.release()
        for job in jobs.values():
            self.restart(job)
        for name, job in jobs.items():
            log = self.finish(job, restarts=1)
            self.assertEqual(log.count("stopped by SIGUSR1"), name != "stuck", log)
            self.assertEqual(log.count("resuming from"), 1, log)
            assert_same_answer(self.path(f"{name}.h5"), self.reference)

    def test_a_stopped_fit_exits_with_75_when_it_is_not_to_requeue(self):
        job, brake = self.start_held("spent", M2FPCA_MAX_REQUEUES="0")
        self.warn(job, brake)
        brake.release()
        self.assertIn("not requeueing", self.finish(job, status=75))

        job, brake = self.start_held("paused")
        self.slurm("scancel", "--signal=USR1", job)  # the ranks alone, so this 75 is srun's own
        brake.wait_for_delivery(signal.SIGUSR1)
        brake.release()
        self.assertIn("to resume", self.finish(job, status=75))

    def test_a_cancelled_fit_stays_cancelled(self):
        job, brake = self.start_held("cancelled")
        self.slurm("scancel", job)
        brake.release()
        self.assertEqual(self.wait_until(job, "CANCELLED", "PENDING")["JobState"], "CANCELLED")
        self.assertNotIn("requeueing", self.path(f"{job}.log").read_text())

    def slow_program(self, command):
        """Stands in for the program: it notes its command, and waits for a signal in the first such `command`."""
        script = f"""#!/bin/sh
echo "$1 $SLURM_ARRAY_TASK_ID" >>calls
[ "$1" != {command} ] || [ -n "$SLURM_RESTART_COUNT" ] || exec sleep 120
"""
        self.write("slow", script).chmod(0o755)
        calls = self.write("calls", "")
        return {"M2FPCA": str(self.path("slow")), "ranks": 1}, lambda: calls.read_text().split()

    def test_a_warned_task_of_an_array_requeues_only_itself(self):
        settings, calls = self.slow_program("fit")
        job = self.submit("fit_requeue.sbatch", request=["--array=1-2"], **settings)
        self.addCleanup(self.slurm, "scancel", job)
        wait_for(lambda: calls().count("fit") == 2, "both tasks")
        self.slurm("scancel", "--batch", "--signal=USR1", f"{job}_2")  # the last task has the array's own id
        self.assertEqual(self.wait_until(f"{job}_2", "PENDING")["JobId"], job)
        other = self.wait_until(f"{job}_1", "RUNNING", "PENDING", "COMPLETING")
        self.assertEqual((other["JobState"], other["Restarts"]), ("RUNNING", "0"))

    def test_a_warned_comparison_requeues_without_fitting_again(self):
        settings, calls = self.slow_program("compare")
        job = self.submit("cohorts.sbatch", "pooled.h5", "a.csv", "b.csv", **settings)
        wait_for(lambda: "compare" in calls(), "the comparison")
        self.slurm("scancel", "--batch", "--signal=USR1", job)
        self.restart(job)
        self.assertIn("the comparison was stopped; pooled.h5 is complete", self.finish(job, restarts=1))
        self.assertEqual(calls(), ["fit", "compare", "compare"])
        self.assertEqual({path.suffix for path in self.directory.iterdir()}, {"", ".log", ".json"})

    def test_sweeps_append_to_one_table(self):
        table = self.path("my scaling.csv")
        self.finish(self.submit("strong_scaling.sbatch", table.name, 120, 3, 6, ranks=3))
        self.finish(
            self.submit("weak_scaling.sbatch", table.name, 100, 2, 7, "--method", "ps", M2FPCA_LAUNCHER="mpirun")
        )
        header, *rows = csv.reader(table.read_text().splitlines())
        self.assertEqual(",".join(header), COLUMNS)
        self.assertEqual(
            [" ".join(row[:5]) for row in rows],
            ["strong 1 120 3 6", "strong 2 120 3 6", "strong 3 120 3 6", "weak 1 100 2 7", "weak 2 200 2 7"],
        )
        for row in rows:
            *phases, total = map(float, row[5:])
            self.assertEqual(len(phases), 7)
            self.assertTrue(0 <= min(phases) < max(phases) < total, row)
        self.assertEqual(list(self.directory.glob("*.csv.*")), [])

    def test_sweeps_refuse_bad_sizes_and_other_tables(self):
        other = self.write("other.csv", "a,b\n1,2\n")
        jobs = {
            "usage": self.submit("weak_scaling.sbatch", "new.csv", "many", 2, 6),
            "not a table of scaling results": self.submit("strong_scaling.sbatch", other, 100, 2, 6),
        }
        for phrase, job in jobs.items():
            self.assertIn(phrase, self.finish(job, status=2))
        self.assertEqual(other.read_text(), "a,b\n1,2\n")

    def test_the_simulation_study_and_a_many_cohort_run(self):
        for seed in (1, 2):
            self.m2fpca("simulate", "-n", 30, "--variables", 2, "--times", 3, "--seed", seed, "-o", f"site{seed}.csv")
        cohorts = self.submit("cohorts.sbatch", "pooled.h5", "site1.csv", "site2.csv", "--bootstrap", 10)
        study = self.submit("study.sbatch", 0, 1, M2FPCA_STUDY=str(harness.PROGRAM.parent / "bench" / "study"))
        self.finish(cohorts)
        (pair,) = json.loads(self.path("pooled.comparison.json").read_text())["pairs"]
        self.assertTrue(0 < pair["permutation"]["p_value"] <= 1)
        self.assertRegex(self.finish(study), r"\| delayed \| 0\.\d\d \|")
