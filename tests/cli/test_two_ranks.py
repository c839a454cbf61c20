"""Each parallel command on two ranks against one: a short round, which is also run on a second MPI."""

import harness
from cluster_support import TOLERANCES, assert_same_answer


class TwoRanks(harness.Case):
    def test_simulate_fit_and_predict(self):
        for ranks in (1, 2):
            env = {"M2FPCA_RANKS_PER_NODE": "1"} if ranks == 2 else {}
            self.m2fpca("simulate", "-n", 80, "--times", 6, "--missing", 0.1, "-o", f"{ranks}.csv", ranks=ranks)
            fit = ["fit", "1.csv", "--bootstrap", 4, "--checkpoint", "saved", "-o", f"fit{ranks}.h5"]
            self.m2fpca(*fit, ranks=ranks)
            self.m2fpca("predict", "fit1.h5", "1.csv", "-o", f"new{ranks}.h5", ranks=ranks, env=env)
        self.assertEqual(self.path("1.csv").read_text(), self.path("2.csv").read_text())
        assert_same_answer(self.path("fit2.h5"), self.path("fit1.h5"))
        assert_same_answer(self.path("new2.h5"), self.path("new1.h5"), {"/latent": TOLERANCES["/latent"]})
