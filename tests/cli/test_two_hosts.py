"""Nothing assumes one node: two hosts, or TCP alone, give the answer of one rank."""

import unittest

import harness
from cluster_support import CANNOT_RUN, assert_same_answer

TWO_HOSTS = harness.ROOT / "tests" / "two_hosts.sh"
SPREAD_MATRIX = {"M2FPCA_NODE_MATRIX_BYTES": "1"}
TCP_ONLY = {
    "OMPI_MCA_btl": "self,tcp",
    "OMPI_MCA_btl_tcp_if_include": "lo",
    "OMPI_MCA_oob_tcp_if_include": "lo",
    "M2FPCA_RANKS_PER_NODE": "1",
}


@unittest.skipIf(harness.SANITIZED, "fits of this size are too slow under the sanitizers")
class TwoHosts(harness.Case):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        data, cls.reference = cls.common / "study.csv", cls.common / "reference.h5"
        harness.run("simulate", "-n", 250, "--variables", 6, "--times", 24, "--missing", 0.1, "-o", data)
        cls.fit = ["fit", data, "--latent", "fast", "-o"]
        harness.run(*cls.fit, cls.reference)

    def on_two_hosts(self, words, status=0, **options):
        done = harness.execute([TWO_HOSTS, *words], status=None, cwd=self.directory, **options)
        if done.returncode == CANNOT_RUN:
            self.skipTest(f"cannot make network namespaces: {done.stderr.strip()}")
        self.assertEqual(done.returncode, status, done.stderr)
        return done

    def test_mpi_sees_two_nodes_of_two_ranks(self):
        done = self.on_two_hosts([harness.MPIEXEC, "-n", 4, "sh", "-c", "echo $(hostname) $OMPI_COMM_WORLD_LOCAL_SIZE"])
        self.assertEqual(sorted(done.stdout.splitlines()), ["alpha 2", "alpha 2", "beta 2", "beta 2"])

    def test_two_hosts_agree_with_one_rank(self):
        self.on_two_hosts(harness.command(*self.fit, "fit.h5", ranks=4))
        assert_same_answer(self.path("fit.h5"), self.reference)

    def test_a_matrix_spread_over_two_hosts_agrees(self):
        self.on_two_hosts(harness.command(*self.fit, "fit.h5", ranks=4), env=SPREAD_MATRIX)
        assert_same_answer(self.path("fit.h5"), self.reference)

    def fit_on_a_small_disk(self, output, checkpoint):
        script = 'mkdir disk && mount -t tmpfs -o size=100k tmpfs disk || exit 77; exec "$@"'
        words = harness.command(*self.fit, output, "--checkpoint", checkpoint)
        return self.on_two_hosts(["sh", "-c", script, "sh", *words], status=1).stderr

    def test_a_full_checkpoint_disk_is_named(self):
        self.assertIn("directory 'disk': No space left on device", self.fit_on_a_small_disk("fit.h5", "disk"))

    def test_two_hosts_finish_a_fit_whose_last_curves_were_not_saved(self):
        """The ranks that have nothing left to do must still serve their rows of the matrix."""
        self.fit_on_a_small_disk("disk/fit.h5", "saved")
        (journal,) = self.path("saved").iterdir()
        journal.write_bytes(journal.read_bytes()[:-1])
        words = harness.command(*self.fit, "fit.h5", "--checkpoint", "saved", ranks=4)
        self.assertEqual(self.on_two_hosts(words, env=SPREAD_MATRIX).stderr.count("resuming from"), 1)
        assert_same_answer(self.path("fit.h5"), self.reference)

    def test_a_checkpoint_on_one_hosts_own_disk_is_refused(self):
        words = harness.command(*self.fit, "fit.h5", "--checkpoint", "/dev/shm/saved", ranks=4)
        errors = self.on_two_hosts(words, status=1).stderr
        self.assertEqual(errors.count("a file system that all nodes share"), 1, errors)

    def test_tcp_without_shared_memory_agrees(self):
        self.m2fpca(*self.fit, "fit.h5", ranks=3, env=TCP_ONLY)
        assert_same_answer(self.path("fit.h5"), self.reference)
