"""What a fit says it needs, against what it takes."""

import re
import resource

from harness import SANITIZED, Case, command, execute


class Memory(Case):
    def test_a_dry_run_predicts_the_peak(self):
        if SANITIZED:
            self.skipTest("the sanitizers' own memory swamps it")
        self.m2fpca("simulate", "-n", 20000, "--times", 16, "-o", "data.h5")
        fit = ["fit", "data.h5", "--method", "ps", "-o", "fit.h5"]
        said = self.m2fpca(*fit, "--dry-run").stdout
        self.assertIn("sbatch", said)
        self.assertFalse(self.path("fit.h5").exists())
        predicted = float(re.search(r"on 1 rank: ([\d.]+) MB", said)[1]) * 1e6
        timed = execute(["/usr/bin/time", "-f", "%M", *command(*fit)], cwd=self.directory)
        self.assertAlmostEqual(predicted / (1024 * int(timed.stderr.split()[-1])), 1, delta=0.25)

    def test_a_fit_too_large_for_the_machine_is_refused_at_once(self):
        if SANITIZED:
            self.skipTest("the sanitizers need all of the address space")

        def limit():
            resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))

        self.m2fpca("simulate", "-n", 3, "--variables", 150, "--times", 200, "-o", "data.h5")
        self.assert_refused(["fit", "data.h5", "-o", "fit.h5"], "needs about", "--method ps", ranks=2, preexec_fn=limit)
