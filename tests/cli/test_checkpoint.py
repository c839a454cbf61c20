"""A fit with --checkpoint survives kills, stops on signals, and trusts only its own intact work."""

import os
import random
import resource
import signal
import subprocess
import tempfile
import unittest
from pathlib import Path

import h5py
import harness
from cluster_support import Brake, assert_same_answer, journal_bytes

CURVES, VARIABLES, TIMES = 700, 4, 6
SHAPE = ["-n", CURVES, "--variables", VARIABLES, "--times", TIMES, "--missing", 0.2]
LATENT_BYTES = 2 * 8 * CURVES * VARIABLES * TIMES  # a whole fit saves at least these means and SDs

many_fits = unittest.skipIf(harness.SANITIZED, "too many fits for the sanitizers")


class Checkpoints(harness.Case):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.data, cls.reference = cls.common / "study.h5", cls.common / "reference.h5"
        harness.run("simulate", *SHAPE, "-o", cls.data)
        harness.run("fit", cls.data, "-o", cls.reference)

    def setUp(self):
        super().setUp()
        self.saved, self.output = self.path("saved work"), self.path("fit.h5")
        self.fit = ["fit", self.data, "-o", self.output, "--checkpoint", self.saved]

    def start(self, *options, ranks=None, launcher=None):
        """Starts a fit under a brake, alone, under mpirun or through a job script."""
        brake = Brake(Path(tempfile.mkdtemp(dir=self.common)) / "brake", self.saved)
        words = [harness.MPIEXEC, "-n", ranks] if ranks else []
        words = [*launcher, *self.fit[1:]] if launcher else [*words, brake.program, *self.fit]
        settings = {"M2FPCA": str(brake.program), "M2FPCA_LAUNCHER": "mpirun", "SLURM_TASKS_PER_NODE": str(ranks)}
        process = subprocess.Popen(
            [str(word) for word in [*words, *options]],
            env=harness.environment(settings if launcher else None),
            stdin=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
        )
        self.addCleanup(process.communicate)
        self.addCleanup(process.terminate)
        self.addCleanup(brake.kill)
        brake.catch(ranks or 1)
        return process, brake

    def kill_at(self, target, *options, ranks=None):
        process, brake = self.start(*options, ranks=ranks)
        self.assertGreaterEqual(brake.advance(target), target)
        brake.kill()
        process.communicate(timeout=120)
        self.assertNotEqual(process.returncode, 0)
        self.assertFalse(self.output.exists())

    def resume(self, ranks=None):
        errors = self.m2fpca(*self.fit, ranks=ranks).stderr
        self.assertEqual(errors.count("resuming from"), 1, errors)
        assert_same_answer(self.output, self.reference)
        self.assertEqual(list(self.saved.iterdir()), [])
        return errors

    def assert_ends(self, process, status):
        errors = process.communicate(timeout=120)[1]
        self.assertEqual(process.returncode, status, errors)
        return errors

    def assert_stopped(self, process, name):
        errors = self.assert_ends(process, 75)
        self.assertEqual(errors.count(f"stopped by {name}"), 1, errors)
        self.assertEqual(self.output.read_text(), "older output")
        self.assertEqual(sorted(self.directory.iterdir()), [self.output, self.saved])

    @many_fits
    def test_kills_at_seeded_moments_on_changing_ranks(self):
        moments = random.Random(5)
        for ranks, (low, high) in zip((2, None, 3), ((0, 0.01), (0.05, 0.2), (0.3, 0.5)), strict=True):
            self.kill_at(
                journal_bytes(self.saved) + 1 + int(moments.uniform(low, high) / 2 * LATENT_BYTES), ranks=ranks
            )
        self.resume(ranks=2)

    @many_fits
    def test_saved_work_is_not_done_again(self):
        process, brake = self.start()
        whole = brake.advance()
        self.assert_ends(process, 0)
        assert_same_answer(self.output, self.reference)
        self.output.unlink()
        self.kill_at(whole // 2)
        process, brake = self.start(ranks=2)
        self.assertLess(brake.advance(), 1.25 * whole)  # starting afresh would make it 1.5
        self.assert_ends(process, 0)
        assert_same_answer(self.output, self.reference)

    @many_fits
    def test_a_resume_goes_straight_on_with_the_curves(self):
        self.kill_at(LATENT_BYTES // 2, ranks=2)
        errors = self.resume(ranks=3)
        self.assertIn("resuming with the saved correlation", errors)
        for dataset in ("surfaces/correlation", "surfaces/coefficients", "spectrum/eigenvectors"):
            assert_same_answer(self.output, self.reference, {dataset: 1e-6})
        self.assertEqual(harness.attributes(self.output, "timing")["eigen"], 0)
        for name, value in harness.attributes(self.reference, "tuning").items():
            self.assertAlmostEqual(harness.attributes(self.output, "tuning")[name], value)

    @many_fits
    def test_tiles_resume_under_another_tiling(self):
        self.data, self.reference = self.path("fine.h5"), self.path("reference.h5")
        self.m2fpca("simulate", "-n", 80, "--variables", 1, "--times", 70, "-o", self.data)
        self.m2fpca("fit", self.data, "-o", self.reference)
        self.fit[1] = self.data
        self.kill_at(70 * 70 * 8 * 3, ranks=3)
        self.assertNotIn("saved correlation", self.resume())

    @many_fits
    def test_two_levels_resume_from_their_moments_and_from_their_estimate(self):
        self.data, self.reference = self.path("days.h5"), self.path("reference.h5")
        self.m2fpca("simulate", "--people", 100, "--days", 4, *SHAPE[2:], "-o", self.data)
        self.m2fpca("fit", self.data, "--multilevel", "-o", self.reference)
        self.fit[1:2] = [self.data, "--multilevel"]
        cells = 10 * TIMES * TIMES * 8  # bytes for one number in each cell of each block
        self.kill_at(10 * cells, ranks=3)
        self.kill_at(100 * cells)
        self.assertIn("resuming with the saved correlation", self.resume(ranks=2))
        assert_same_answer(self.output, self.reference, {"between/covariance": 1e-8, "between/latent_sd": 1e-4})

    @many_fits
    def test_signals_stop_with_75_and_keep_the_older_output(self):
        self.output.write_text("older output")
        for number, ranks in ((signal.SIGTERM, None), (signal.SIGUSR1, None), (signal.SIGTERM, 3)):
            with self.subTest(signal=number.name, ranks=ranks):
                process, brake = self.start(ranks=ranks)
                brake.advance(journal_bytes(self.saved) + 1)
                os.kill(brake.pids[-1], number)  # one rank is enough
                brake.release()
                self.assert_stopped(process, number.name)
        self.resume()

    @many_fits
    def test_signals_reach_the_ranks_through_mpirun_and_a_job_script(self):
        self.output.write_text("older output")
        for number, launcher in ((signal.SIGUSR1, None), (signal.SIGTERM, [harness.ROOT / "jobs" / "fit.sbatch"])):
            with self.subTest(signal=number.name):
                process, brake = self.start(ranks=2, launcher=launcher)
                brake.advance(journal_bytes(self.saved) + LATENT_BYTES // 10)
                process.send_signal(number)
                brake.wait_for_delivery(signal.SIGUSR1)
                brake.release()
                self.assert_stopped(process, "SIGUSR1")
        self.resume(ranks=3)

    @many_fits
    def test_other_data_and_other_options_are_neither_used_nor_removed(self):
        self.kill_at(LATENT_BYTES // 2)
        before = {path: path.read_bytes() for path in self.saved.iterdir()}
        other = self.path("other.h5")
        other.write_bytes(self.data.read_bytes())
        with h5py.File(other, "r+") as file:
            values = file["/values"][()]
            values[:2, -1, 0] = [50, -50]
            file["/values"][...] = values
        for arguments in ([other], [self.data, "--floor", 0.05], [self.data, "--surface", "paper"]):
            with self.subTest(arguments=arguments):
                errors = self.m2fpca("fit", *arguments, "-o", "other-fit.h5", "--checkpoint", self.saved).stderr
                self.assertEqual(errors.count("from other data, other options"), 1, errors)
                self.assertNotIn("resuming", errors)
                self.assertEqual({path: path.read_bytes() for path in self.saved.iterdir()}, before)
        self.resume()

    def test_torn_and_altered_journals_are_reported_once_and_not_used(self):
        self.kill_at(LATENT_BYTES // 2, ranks=2)
        for journal in self.saved.iterdir():
            content = bytearray(journal.read_bytes()[:-5])
            for offset in range(len(content) // 2, len(content), 9973):
                content[offset] ^= 0x40
            journal.write_bytes(content)
        self.assertEqual(self.resume(ranks=3).count("torn, altered"), 1)

    def test_a_directory_that_cannot_be_made_is_refused(self):
        self.write("file", "")
        arguments = [*self.fit[:-1], "file/saved"]
        self.assert_refused(arguments, "checkpoint directory 'file/saved'", "Not a directory", ranks=2)

    @many_fits
    def test_a_failed_save_is_one_error_and_the_rest_resumes(self):
        process, brake = self.start(ranks=2)
        brake.advance(1)
        resource.prlimit(brake.pids[-1], resource.RLIMIT_FSIZE, (LATENT_BYTES // 8,) * 2)
        brake.release()
        errors = self.assert_ends(process, 1)
        self.assertEqual(errors.count("cannot save to the checkpoint directory"), 1, errors)
        self.resume()
