"""A study that is too large for one rank: what is refused before any work, and what --dry-run asks SLURM for."""

import re

import harness


class TooManyColumns(harness.Case):
    def test_it_is_refused_at_once_and_the_request_is_whole(self):
        self.m2fpca("simulate", "-n", 12, "--variables", 330, "--times", 100, "-o", "wide.h5")
        self.assert_refused(["fit", "wide.h5", "-o", "fit.h5"], "33000 columns overflow ScaLAPACK's workspace")
        said = self.m2fpca("fit", "wide.h5", "--dry-run").stdout
        nodes, tasks, each = map(int, re.search(r"--nodes=(\d+) --ntasks=(\d+) --ntasks-per-node=(\d+)", said).groups())
        self.assertGreater(tasks, 1)
        self.assertEqual(nodes * each, tasks)
