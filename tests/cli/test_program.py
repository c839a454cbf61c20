"""The command line, launching, and the care taken of output files."""

import os
import resource
import shutil
import signal
import subprocess
import time

import harness
from cluster_support import bytes_in, ranks_of, wait_for

SMALL = ["simulate", "-n", "3", "--times", "2"]


class CommandLine(harness.Case):
    def test_help_and_version(self):
        self.assertRegex(self.m2fpca("--version").stdout, r"^m2fpca \d+\.\d+\.\d+\n$")
        listing = self.m2fpca("--help").stdout
        self.assertEqual(self.m2fpca(status=2).stderr, listing)
        self.assertIn("  simulate ", listing)
        for words in (["simulate", "--help"], ["help", "simulate"], ["simulate", "--wrong", "-h"]):
            self.assertIn("  -n, --curves CURVES ", self.m2fpca(*words).stdout)

    def test_bad_usage_names_the_cause(self):
        for words, phrase in [
            (["simulat"], "did you mean 'simulate'?"),
            (["simulate", "--sede", "1"], "did you mean --seed?"),
            (["simulate", "-output", "a.csv"], "did you mean --output?"),
            (["simulate", "--seed"], "--seed needs a value"),
            (["simulate", "-o", "--quiet"], "--output needs a value"),
            (["info", "-n", "3"], "info has no option -n"),
            (["info", "--json=no", "a.h5"], "takes no value"),
            (["info"], "needs 1 input file"),
            (["info", "a.h5", "--", "--json"], "does not expect the argument '--json'"),
            (["simulate", "-o", "a.csv", "-n", "-5"], "whole number of at least 1, not '-5'"),
        ]:
            with self.subTest(words):
                self.assert_refused(words, phrase, status=2)

    def test_spellings_and_options_files(self):
        self.write("inner.txt", "--times 3\n")
        self.write("outer.txt", "# a study\ncurves 9\noptions inner.txt\n")
        done = self.m2fpca("simulate", "--options=outer.txt", "-n2e0", "-q", "-o", "it's.h5", ranks=2)
        self.assertEqual(done.stderr, "")
        self.assertEqual(harness.read(self.path("it's.h5"), "values").shape, (2, 4, 3))
        self.assertEqual(
            harness.attributes(self.path("it's.h5"))["command"],
            "m2fpca simulate --options outer.txt -n 2e0 -q -o 'it'\\''s.h5'",
        )

    def test_bad_options_files(self):
        self.write("circle.txt", "options circle.txt\n")
        self.write("typo.txt", "jsn\n")
        self.assert_refused(["info", "--options", "circle.txt"], "circle", status=2)
        self.assert_refused(["info", "--options", "typo.txt"], "typo.txt", "did you mean --json?", status=2)
        self.write("good.txt", "curves 2\n")
        self.assert_refused(["simulate", "--options", "good.txt", "-o", "./good.txt"], "replace an input", status=2)
        self.assert_refused(["fit", "steps=good.txt", "-o", "./good.txt"], "replace an input", status=2)
        self.assert_refused(["fit", "steps=.", "-o", "good.txt"], "replace an input", status=2)


class Launching(harness.Case):
    def test_an_error_is_all_that_mpirun_shows(self):
        done = self.m2fpca(*SMALL, "-o", "absent/a.h5", ranks=3, status=1)
        self.assertEqual(done.stderr, "m2fpca: error: cannot write absent/a.h5: its directory does not exist\n")

    def test_every_rank_exits_alike(self):
        script = ["sh", "-c", '"$@"; echo "status $?"', "sh"]
        for words in ([*SMALL, "-o", "/absent/a.h5"], ["info", "absent.h5"]):
            done = harness.execute([harness.MPIEXEC, "-n", "2", *script, *harness.command(*words)])
            self.assertEqual(done.stdout, "status 1\nstatus 1\n")

    def test_a_serial_commands_error_comes_without_a_banner(self):
        self.write("text.h5", "no result")
        self.assertNotIn("-----", self.assert_refused(["info", "text.h5"], "text.h5", ranks=2).stderr)

    def test_lone_runs_share_no_session_folder(self):
        shared = self.write(f"ompi.{os.uname().nodename.split('.')[0]}.{os.getuid()}", "in the way")
        self.m2fpca("simulate", "-n", 2, "-o", "a.csv", env={"TMPDIR": str(self.directory)})
        self.assertEqual(sorted(self.directory.iterdir()), [self.path("a.csv"), shared])

    def test_srun_without_pmix_gets_advice(self):
        step = {"SLURM_STEP_ID": "0", "SLURM_STEP_NUM_TASKS": "2", "SLURM_PROCID": "0"}
        self.assert_refused([*SMALL, "-o", "a.h5"], "srun --mpi=pmi", status=2, env=step)

    def test_another_mpis_launcher_is_refused(self):
        launcher = shutil.which("mpiexec.openmpi" if harness.MPICH else "mpiexec.mpich")
        if not launcher:
            self.skipTest("no second MPI is installed")
        words = [launcher, "-n", 2, *harness.command(*SMALL, "-o", "a.h5")]
        done = harness.execute(words, status=2, cwd=self.directory)
        self.assertEqual(done.stderr.count("2 ranks that cannot reach each other"), 1, done.stderr)
        self.assertEqual(list(self.directory.iterdir()), [])

    def script(self, ranks, text):
        words = [harness.MPIEXEC, "-n", ranks, "sh", "-ec", text, harness.PROGRAM, *SMALL]
        return harness.execute(words, cwd=self.directory, timeout=60).stdout

    def test_a_script_runs_one_ranks_commands_as_often_as_it_likes(self):
        first_only = 'if [ "$OMPI_COMM_WORLD_RANK$PMI_RANK" = 0 ]; then "$0" --version; fi'
        printed = self.script(2, f'"$0" --version; "$0" "$@" -o a.h5; "$0" info --json a.h5; {first_only}')
        self.assertEqual(printed.count(self.m2fpca("--version").stdout), 2)
        self.assertEqual(printed.count('"kind"'), 1)

    def test_a_serial_command_may_take_the_place_of_its_script(self):
        self.assertEqual(self.script(2, '"$0" "$@" -o a.h5; exec "$0" info --json a.h5').count('"kind"'), 1)

    def test_the_only_ranks_script_may_run_any_command_twice(self):
        self.script(1, '"$0" "$@" -o a.h5; "$0" "$@" -o b.h5; true')
        self.assertEqual(sorted(os.listdir(self.directory)), ["a.h5", "b.h5"])


class Outputs(harness.Case):
    def test_only_regular_files_are_replaced(self):
        os.mkfifo(self.path("pipe.h5"))
        self.assert_refused([*SMALL, "-o", "pipe.h5"], "not a regular file")

    def test_links_and_permissions_survive(self):
        self.write("private.csv", "old").chmod(0o600)
        self.path("link.csv").symlink_to("private.csv")
        self.m2fpca(*SMALL, "-o", "link.csv")
        self.assertTrue(self.path("link.csv").is_symlink())
        self.assertEqual(self.path("private.csv").stat().st_mode & 0o777, 0o600)
        self.assertTrue(self.path("private.csv").read_text().startswith("id,"))

    def test_a_full_disk_leaves_the_older_file(self):
        def limit():
            resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))

        for name in ("a.csv", "a.h5"):
            self.write(name, "old")
            words, phrase = ["simulate", "-o", name], f"cannot write {name}: File too large"
            self.assert_refused(words, phrase, preexec_fn=limit, env={"UCX_TLS": "self"})  # or MPICH hits the limit
            self.assertEqual(self.path(name).read_text(), "old")

    def test_an_interrupted_run_leaves_nothing(self):
        words = harness.command("simulate", "-n", "200000", "-o", "a.csv")
        with subprocess.Popen(words, cwd=self.directory, env=harness.environment()) as process:
            while process.poll() is None and not any(self.directory.iterdir()):
                time.sleep(0.01)
            process.terminate()
        self.assertEqual(process.returncode, -signal.SIGTERM)
        self.assertEqual(list(self.directory.iterdir()), [])

    def test_an_interrupted_parallel_write_leaves_nothing(self):
        words = harness.command("simulate", "-n", "2000000", "-o", "a.h5", ranks=2)
        quiet = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        patient = harness.environment({"OMPI_MCA_odls_base_sigkill_timeout": "1"})
        with subprocess.Popen(words, cwd=self.directory, env=patient, **quiet) as process:
            wait_for(lambda: process.poll() is not None or bytes_in(self.directory, "*.partial") > 1e6, "rows")
            for rank in ranks_of(process.pid):
                os.kill(rank, signal.SIGTERM)
        self.assertNotEqual(process.returncode, 0)
        self.assertEqual(list(self.directory.iterdir()), [])

    def test_romio_takes_a_colon_in_a_directorys_name(self):
        self.path("run-10:30").mkdir()
        romio = {"OMPI_MCA_io": "^ompio"}
        self.m2fpca(*SMALL, "-o", "run-10:30/a:b.h5", ranks=2, env=romio)
        self.assertEqual(harness.read(self.path("run-10:30/a:b.h5"), "values").shape, (3, 4, 2))
