"""A job on two nodes, which are network namespaces."""

import slurm_support
from cluster_support import assert_same_answer


class TwoNodes(slurm_support.SlurmCase):
    NODES = 2

    def test_a_warned_fit_requeues_itself_and_resumes(self):
        job, brake = self.start_held("fit")
        hosts = [self.slurm("nsenter", "--target", pid, "--uts", "hostname") for pid in brake.pids]
        self.assertEqual(sorted(hosts), ["alpha", "alpha", "beta", "beta"])
        self.warn(job, brake)
        brake.release()
        self.restart(job)
        log = self.finish(job, restarts=1)
        self.assertEqual(log.count("srun --mpi=pmix --nodes=2 --ntasks=4"), 2, log)
        self.assertEqual(log.count("stopped by SIGUSR1"), 1, log)
        self.assertEqual(log.count("resuming from"), 1, log)
        assert_same_answer(self.path("fit.h5"), self.reference)
