"""Margins that are smooth in time, as a user meets them."""

import h5py
import numpy as np
from harness import Case, read
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import norm, rankdata

GRID = np.arange(16.0)


class SmoothCurves(Case):
    def write(self, name, values, cohorts):
        with h5py.File(self.path(name), "w") as file:
            file["values"], file["grid"], file["variables/name"] = values, GRID, ["x"]
            file["curves/subject"] = [f"s{i:03}" for i in range(len(values))]
            file["curves/cohort"] = cohorts

    def setUp(self):
        """Random walks about a rhythm, for which straight lines are nearly the best that can be done."""
        super().setUp()
        draw = np.random.default_rng(1)
        walks = draw.normal(size=(80, 1, 1)) + 0.05 * draw.normal(size=(80, 1, 16)).cumsum(axis=2)
        self.truth = walks + 0.3 * np.sin(GRID / 2.5)
        self.hidden = draw.random(walks.shape) < 0.2
        self.shown = np.where(self.hidden, np.nan, self.truth)
        self.write("data.h5", self.shown, ["a"] * 80)

    def error(self, guess):
        return np.sqrt(np.mean((guess - self.truth)[self.hidden] ** 2))

    def test_gaps_are_filled_as_well_as_by_straight_lines_in_a_new_cohort_too(self):
        self.m2fpca("fit", "data.h5", "-o", "fit.h5")
        self.assertEqual(read(self.path("fit.h5"), "margins/widths").shape, (1, 1, 2))
        self.write("new.h5", np.concatenate([self.shown, np.exp(self.shown)]), ["a"] * 80 + ["b"] * 80)
        self.m2fpca("predict", "fit.h5", "new.h5", "-o", "out.h5", ranks=3)
        for cohort in np.split(read(self.path("out.h5"), "latent"), 2):
            assert_allclose(cohort, read(self.path("fit.h5"), "latent"), atol=1e-6)
        lines = [[np.interp(GRID, GRID[~np.isnan(x)], x[~np.isnan(x)])] for x in self.shown[:, 0]]
        self.assertLess(self.error(read(self.path("out.h5"), "predicted")[:80]), 1.1 * self.error(np.array(lines)))

    def test_empirical_margins_are_each_times_ranks_and_give_the_same_surfaces(self):
        self.m2fpca("fit", "data.h5", "-o", "smooth.h5")
        self.m2fpca("fit", "data.h5", "--margins", "empirical", "-o", "fit.h5")
        for t in range(len(GRID)):
            seen = ~self.hidden[:, 0, t]
            scores = norm.ppf(rankdata(self.shown[seen, 0, t]) / (seen.sum() + 1))
            assert_allclose(read(self.path("fit.h5"), "latent")[seen, 0, t], scores, atol=1e-6)
        for dataset in ("tau/value", "surfaces/correlation"):
            assert_array_equal(read(self.path("fit.h5"), dataset), read(self.path("smooth.h5"), dataset))
