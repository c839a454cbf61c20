"""Each step of the automatic surfaces earns its place against a known truth, and none minds the variables' order."""

import numpy as np
from harness import Case, read

UNTUNED = ["--floor", 0.03, "--refine", 0]


class Steps(Case):
    """Each limit lies about midway, as a ratio, between the error with the step and the error without it."""

    def error(self, *design):
        self.m2fpca("simulate", *design, "-o", "data.h5", "--truth", "truth.h5")
        self.m2fpca("fit", "data.h5", *UNTUNED, "-o", "fit.h5")
        fitted = read(self.path("fit.h5"), "surfaces/correlation")
        return np.mean((fitted - read(self.path("truth.h5"), "correlation")) ** 2)

    def test_the_lag_term_follows_a_sharp_ridge(self):
        self.assertLess(self.error("--scenario", "rough", "-n", 100, "--variables", 1), 0.0027)

    def test_the_penalty_search_frees_a_surface_that_is_not_stationary(self):
        self.assertLess(self.error("--scenario", "warped", "-n", 1500, "--variables", 2, "--times", 12), 0.0011)

    def test_shrinkage_lets_blocks_share_strength(self):
        self.assertLess(self.error("--scenario", "stationary", "-n", 100, "--times", 12), 0.0028)


class Order(Case):
    def test_shrunk_surfaces_are_the_same_in_any_order_of_the_variables(self):
        self.m2fpca("simulate", "--scenario", "delayed", "-n", 150, "--times", 9, "--layout", "long", "-o", "data.csv")
        names = np.array(["binary", "ordinal", "truncated", "continuous"])
        found = []
        for order in ([0, 1, 2, 3], [2, 0, 3, 1]):
            variables = [word for name in names[order] for word in ("--var", f"{name}:{name}")]
            self.m2fpca("fit", "data.csv", *variables, *UNTUNED, "-o", "fit.h5")
            self.assertEqual(read(self.path("fit.h5"), "variables/name"), list(names[order]))
            self.assertTrue((read(self.path("fit.h5"), "surfaces/shrinkage").max(axis=0) > 0).all())
            back = np.argsort(order)
            found.append(read(self.path("fit.h5"), "surfaces/correlation").reshape(4, 9, 4, 9)[back][:, :, back])
        np.testing.assert_allclose(*found, rtol=0, atol=1e-10)
