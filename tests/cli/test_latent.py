"""The floor's search and refinement each earn their place, and the routes agree on a fine grid."""

import numpy as np
from harness import Case, attributes, read


class Steps(Case):
    """Missing values are predicted with the step and without it."""

    def study(self, latent, rng):
        self.latent = latent / latent.std(axis=0)
        self.missing = rng.random(latent.shape) < 0.15
        rows = [f"{i:04},{t},{self.latent[i, t]:.6f}" for i, t in np.argwhere(~self.missing)]
        self.write("data.csv", "\n".join(["id,time,x", *rows]))

    def fit(self, *options):
        """Gives the tuning, the error of the missing values, and their mean SD."""
        self.m2fpca("fit", "data.csv", *options, "-o", "fit.h5")
        path = self.path("fit.h5")
        error = (read(path, "latent")[:, 0] - self.latent)[self.missing]
        sd = read(path, "latent_sd")[:, 0][self.missing]
        return attributes(path, "tuning"), np.sqrt(np.mean(error**2)), sd.mean()

    def test_the_floor_falls_for_smooth_curves(self):
        rng = np.random.default_rng(1)
        times = np.linspace(0, np.pi, 12)
        self.study(rng.normal(size=(1500, 2)) @ [np.cos(times / 2), np.sin(times / 2)], rng)
        tuning, error, sd = self.fit("--refine", 0)
        _, _, fixed_sd = self.fit("--refine", 0, "--floor", 0.03)
        self.assertLess(tuning["floor"], 0.01)
        self.assertLess(abs(sd - error), abs(fixed_sd - error) / 2)

    def test_the_floor_rises_when_the_surface_is_too_sure(self):
        rng = np.random.default_rng(2)
        self.study(rng.normal(size=(300, 1)) + rng.normal(size=(300, 24)) * np.resize([0.1, 0.1, 0.9], 24), rng)
        tuning, error, _ = self.fit("--refine", 0)
        _, fixed_error, _ = self.fit("--refine", 0, "--floor", 0.03)
        self.assertGreater(tuning["floor"], 0.03)
        self.assertLess(error, 0.97 * fixed_error)

    def test_refinement_finds_what_no_smooth_surface_holds(self):
        rng = np.random.default_rng(3)
        self.study(rng.normal(size=(300, 2)) @ rng.normal(size=(2, 24)) + 0.3 * rng.normal(size=(300, 24)), rng)
        tuning, error, _ = self.fit()
        _, unrefined, _ = self.fit("--refine", 0)
        self.assertGreater(tuning["refinements"], 0)
        self.assertLess(error, 0.8 * unrefined)


class Routes(Case):
    def test_one_chain_for_all_variables_follows_full_ep_in_any_order(self):
        self.m2fpca("simulate", "-n", 24, "--variables", 3, "--times", 48, "--missing", 0.1, "-o", "data.csv")
        names = ["binary", "ordinal", "truncated"]
        turn = [2, 0, 1]
        fit = ["fit", "data.csv", "--floor", 0.03]
        self.m2fpca(*fit, "--latent", "exact", "-o", "exact.h5")
        self.m2fpca(*fit, "-o", "chain.h5")
        self.m2fpca(*fit, *(word for j in turn for word in ("--var", names[j])), "-o", "turned.h5", ranks=2)
        for dataset in ("latent", "latent_sd"):
            chain = read(self.path("chain.h5"), dataset)
            gap = chain - read(self.path("exact.h5"), dataset)
            self.assertTrue(1e-6 < np.sqrt(np.mean(gap**2)) < 0.015)
            np.testing.assert_allclose(read(self.path("turned.h5"), dataset), chain[:, turn], rtol=0, atol=1e-4)

    def test_inflated_latent_curves_get_a_warning(self):
        self.m2fpca("simulate", "--scenario", "smooth", "--variables", 1, "--times", 360, "-n", 100, "-o", "data.h5")
        self.assertNotIn("inflated", self.m2fpca("fit", "data.h5", "-o", "fit.h5").stderr)
        self.assertLess(np.mean(read(self.path("fit.h5"), "latent") ** 2), 1.06)
        errors = self.m2fpca("fit", "data.h5", "--floor", 0.4, "-o", "fit.h5").stderr
        square = np.mean(read(self.path("fit.h5"), "latent") ** 2 + read(self.path("fit.h5"), "latent_sd") ** 2)
        self.assertIn(f"the latent curves of binary have a mean square of {square:.1f}", errors)
