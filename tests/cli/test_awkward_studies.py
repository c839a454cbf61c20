"""Studies that are awkward but ordinary: each fits, finite and positive definite, and says what matters."""

import h5py
import numpy as np
from harness import SANITIZED, Case, read
from scipy.stats import norm

METHODS = [[], ["--method", "ps"], ["--surface", "paper", "--basis", 5], ["--method", "naive"]]


def latent(curves, variables, times, seed=1):
    generator = np.random.default_rng(seed)
    return generator.normal(size=(curves, variables, times)) + generator.normal(size=(curves, 1, 1))


class Awkward(Case):
    def save(self, values, types, grid=None):
        with h5py.File(self.path("data.h5"), "w") as file:
            file["values"] = values
            file["grid"] = np.arange(values.shape[2], dtype=float) if grid is None else grid
            file["variables/name"] = [f"v{j}" for j in range(values.shape[1])]
            file["variables/type"] = types

    def assert_fits(self, values, types, *phrases, grid=None, methods=METHODS):
        self.save(values, types, grid)
        for options in methods:
            with self.subTest(options=options):
                said = self.m2fpca("fit", "data.h5", *options, "-o", "fit.h5").stderr
                fit = self.path("fit.h5")
                scores = "ps/scores" if "ps" in options else "fpca/scores"
                for dataset in ("correlation", "latent", "latent_sd", scores):
                    self.assertTrue(np.isfinite(read(fit, dataset)).all(), dataset)
                correlation = read(fit, "model/correlation" if "naive" in options else "correlation")
                np.testing.assert_array_equal(correlation, correlation.T)
                np.testing.assert_array_equal(np.diag(correlation), 1)
                self.assertGreater(np.linalg.eigvalsh(correlation)[0], 0)
                for phrase in phrases if not options else ():
                    self.assertIn(phrase, said)
                    self.assertIn(phrase, "\n".join(read(fit, "warnings")))

    def test_constant_empty_and_lopsided_columns(self):
        values = np.floor(latent(80, 5, 6)).clip(-1, 1)
        values[:, 0, 2] = 1
        values[:, 1, 3:5] = np.nan
        values[:, 2] = values[:, 2] > 0
        values[:, 2, 1] = np.arange(80) == 7
        values[3, 3, 4] = 5
        values[:, 4] = 2
        self.assert_fits(
            values,
            ["ordinal", "continuous", "binary", "ordinal", "continuous"],
            "v0 does not vary at time 2",
            "v1 has no value at time 3, 4",
            "v2 has a level seen in only one curve at time 1",
            "v3 has a level seen in only one curve at time 4",
            "v4 does not vary at any time",
        )

    def test_variables_never_seen_together_or_the_same(self):
        values = latent(100, 4, 5)
        values[:50, 0] = values[50:, 1] = np.nan
        values[:, 3] = np.exp(values[:, 2])
        self.assert_fits(
            values, ["continuous"] * 4, "v0 and v1 are never observed together", "v2 and v3 are nearly the same"
        )

    def test_few_uneven_times(self):
        for grid in ([9.0], [0.0, 10.0], [1.0, 1.5, 20.0]):
            values = latent(200, 2, len(grid))
            values[:, 0] = values[:, 0] > 0
            self.assert_fits(values, ["binary", "continuous"], grid=grid, methods=METHODS[2::-1])
            found = read(self.path("fit.h5"), "correlation")
            np.testing.assert_allclose(found[~np.eye(len(found), dtype=bool)], 0.5, atol=0.17)

    def test_two_curves_and_curves_that_never_change(self):
        self.assert_fits(latent(2, 2, 4), ["continuous"] * 2, "fewer curves")
        self.assert_fits(np.repeat(latent(40, 2, 1).round(), 6, axis=2), ["ordinal", "truncated"])

    def test_a_sliders_floor_and_ceiling_are_flat(self):
        self.assert_fits(latent(2000, 2, 3).clip(-0.5, 0.7), ["continuous"] * 2, methods=METHODS[:1])
        fit = self.path("fit.h5")
        np.testing.assert_allclose(read(fit, "correlation")[:3, 3:], 0.5, atol=0.05)
        values, means = read(fit, "values"), read(fit, "latent")
        self.assertGreater(read(fit, "latent_sd")[values == 0.7].min(), 0.1)
        self.assertGreater(means[values == 0.7].min(), norm.ppf(np.mean(values < 0.7)))

    def test_a_million_tied_curves(self):
        if SANITIZED:
            self.skipTest("too slow under the sanitizers")
        values = (latent(1_000_000, 1, 2) > 0).astype(float)
        self.assert_fits(values, ["binary"], methods=METHODS[2:3])
        table = np.histogram2d(values[:, 0, 0], values[:, 0, 1], bins=2)[0]
        pairs = 1_000_000 * 999_999 // 2
        self.assertEqual(read(self.path("fit.h5"), "tau/pairs")[0, 1], pairs)
        score = table[0, 0] * table[1, 1] - table[0, 1] * table[1, 0]
        self.assertEqual(read(self.path("fit.h5"), "tau/value")[0, 1], score / pairs)

    def test_a_surface_that_does_not_converge_says_so(self):
        self.m2fpca("simulate", "-n", 12, "--times", 10, "--variables", 2, "--missing", 0.5, "-o", "few.h5")
        said = self.m2fpca("fit", "few.h5", "--surface", "paper", "--basis", 7, "-o", "fit.h5").stderr
        self.assertIn("binary and ordinal have a surface that did not converge", said)
        self.assertNotIn("have a surface", self.m2fpca("fit", "few.h5", "-o", "fit.h5").stderr)
