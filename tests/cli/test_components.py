"""Components of one variable on a fine grid."""

import numpy as np
from harness import Case, attributes, read


class FineGrid(Case):
    def test_three_components_stand_above_the_noise_and_more_are_kept(self):
        random = np.random.default_rng(5)
        shapes = np.cos(np.pi * np.outer([0, 2, 5], np.linspace(0, 1, 100)))
        values = random.normal(size=(150, 3)) * [1, 0.8, 0.6] @ shapes + random.normal(size=(150, 100))
        rows = [f"{i},{t},{value:.5f}" for (i, t), value in np.ndenumerate(values)]
        self.write("data.csv", "\n".join(["id,time,x", *rows]))
        done = self.m2fpca("fit", "data.csv", "--floor", 0.03, "-o", "fit.h5", ranks=3)
        self.assertIn("3 components stand above", done.stdout + done.stderr)
        fit = self.path("fit.h5")
        self.assertEqual(attributes(fit, "tuning")["components_above_noise"], 3)
        roots = np.sqrt(read(fit, "grid_weights"))
        expected = np.linalg.eigvalsh(np.cov((read(fit, "latent")[:, 0] * roots).T))[::-1]
        count = np.searchsorted(np.cumsum(expected), 0.95 * expected.sum()) + 1
        np.testing.assert_allclose(read(fit, "fpca/eigenvalues"), expected[:count])
        for name in ("eigenvalues", "eigenfunctions", "mean", "scores"):
            np.testing.assert_array_equal(read(fit, f"univariate/x/{name}").ravel(), read(fit, f"fpca/{name}").ravel())
