"""predict with a two-level fit, against that fit and against Gaussian conditioning on all of a subject's days."""

import shutil

import h5py
import numpy as np
from harness import Case, attributes, read, run
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import block_diag

GRID = np.arange(8.0)
LAG = np.abs(GRID[:, None] - GRID)


def write_people(path, days, within, missing, seed):
    """Two continuous variables. `days` has a number for each subject."""
    random = np.random.default_rng(seed)
    between = np.kron([[0.5, 0.3], [0.3, 0.5]], np.exp(-((LAG / 8) ** 2)))
    subject = np.repeat(np.arange(len(days)), days)
    values = random.multivariate_normal(np.zeros(16), between, len(days))[subject]
    values += random.multivariate_normal(np.zeros(16), np.kron([[0.5, -0.2], [-0.2, 0.5]], within), len(subject))
    values[:, 1:][random.random((len(subject), 15)) < missing] = np.nan
    with h5py.File(path, "w") as file:
        file["values"], file["grid"] = values.reshape(-1, 2, 8), GRID
        file["variables/name"], file["variables/type"] = ["a", "b"], ["continuous"] * 2
        file["curves/subject"] = [f"s{i:03}" for i in subject]
        file["curves/day"] = [f"{day:04}" for count in days for day in range(count)]
    return path


def condition(between, within, days):
    """The mean and covariance of the days and then of the usual day, given the latent values that are not NaN."""
    prior = np.kron(np.ones((len(days) + 1,) * 2), between) + block_diag(*[within] * len(days), 0 * within)
    seen = np.flatnonzero(~np.isnan(days))
    weights = np.linalg.solve(prior[np.ix_(seen, seen)], prior[seen]).T
    return weights @ days.ravel()[seen], prior - weights @ prior[seen]


def covariance_of(fit, level):
    """As curves are predicted: 60 subjects loosen B by 10 / 70."""
    own = block_diag(*(read(fit, f"univariate/{name}/{level}/covariance") for name in "ab"))
    if attributes(fit)["method"] == "ps":
        return own
    return own + (read(fit, f"{level}/covariance") - own) * (6 / 7 if level == "between" else 1)


class ContinuousCurves(Case):
    DAYS = (1, 2, 19, 3)

    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.old = write_people(cls.common / "old.h5", [5] * 60, 0.7**LAG, 0.1, 1)
        cls.new = write_people(cls.common / "new.h5", cls.DAYS, 0.7**LAG, 0.5, 2)
        for method in ["full", "ps"]:
            run("fit", cls.old, "--multilevel", "--method", method, "-o", cls.common / f"{method}.h5")

    def test_new_subjects_are_conditioned_on_all_their_days(self):
        for method, ranks in [("full", 3), ("ps", None)]:
            fit, out = self.common / f"{method}.h5", self.path("out.h5")
            self.m2fpca("predict", fit, self.new, "--covariance", "-o", out, ranks=ranks)
            latent, sd = (read(out, name).reshape(-1, 16) for name in ["latent", "latent_sd"])
            known = np.where(np.isnan(read(self.new, "values")).reshape(-1, 16), np.nan, latent)
            icc = read(fit, "icc").ravel()
            for subject, (end, count) in enumerate(zip(np.cumsum(self.DAYS), self.DAYS, strict=True)):
                days = slice(end - count, end)
                mean, covariance = condition(covariance_of(fit, "between"), covariance_of(fit, "within"), known[days])
                variance = np.diag(covariance).clip(0)
                assert_allclose(latent[days].ravel(), mean[:-16], atol=0.01)
                assert_allclose(sd[days].ravel(), np.sqrt(variance[:-16]), atol=0.003)
                assert_allclose(read(out, "covariance")[end - 1], covariance[-32:-16, -32:-16], atol=1e-4)
                assert_allclose(read(out, "between/latent")[subject].ravel(), mean[-16:], atol=0.01)
                from_margins = (icc + (mean[-16:] * icc) ** 2 / 2) / 60 + (1 - icc) / 300
                found = read(out, "between/latent_sd")[subject].ravel()
                assert_allclose(found, np.sqrt(variance[-16:] + from_margins), atol=0.003)

    def test_sds_between_grid_times_allow_for_the_usual_day(self):
        out = self.path("out.h5")
        self.m2fpca("predict", self.common / "full.h5", self.new, "--times", "2,2.25,3", "--covariance", "-o", out)
        variance = np.diagonal(read(out, "covariance"), axis1=1, axis2=2)
        assert_allclose(read(out, "latent_sd").reshape(-1, 6), np.sqrt(variance), atol=0.003)
        usual = read(out, "between/latent")
        assert_allclose(usual[..., 1], usual[..., ::2] @ [0.75, 0.25])
        sd = read(out, "between/latent_sd")
        self.assertTrue((sd[..., 1] >= sd[..., ::2] @ [0.75, 0.25]).all())

    def test_a_damaged_fit_is_refused(self):
        for dataset, value in [("icc", 1.0), ("between/covariance", 2.0), ("margins/sample", 0.0)]:
            with h5py.File(shutil.copy(self.common / "full.h5", self.path("bad.h5")), "r+") as file:
                file[dataset][0, 1] = value
            self.assert_refused(["predict", "bad.h5", self.new, "-o", "out.h5"], "damaged", dataset)

    def test_refinement_finds_the_detail_of_very_smooth_days(self):
        smooth = write_people(self.path("smooth.h5"), [6] * 60, np.exp(-((LAG / 5) ** 2)) + 1e-4 * np.eye(8), 0.1, 3)
        self.m2fpca("fit", smooth, "--multilevel", "-o", "fit.h5", ranks=2)
        between, within = (read(self.path("fit.h5"), f"{level}/covariance") for level in ["between", "within"])
        assert_allclose(np.diag(between + within), 1)
        assert_allclose(np.diag(between), read(self.path("fit.h5"), "icc").ravel())
        assert_allclose(np.diag(within[:8, 8:]), -0.2, atol=0.08)
        assert_allclose(np.diag(between[:8, 8:]), 0.3, atol=0.15)
        # The variance of second differences is 0.009, and the surfaces alone make it 0.024.
        self.assertLess(np.diag(np.diff(np.diff(within[:8, :8], 2, 0), 2, 1)).mean(), 0.016)


class TrainingCurves(Case):
    def test_they_get_the_fit_back_on_any_ranks(self):
        self.m2fpca("simulate", "--people", 40, "--days", "1-9", "--times", 10, "--missing", 0.2, "-o", "data.h5")
        for options, basis in [(["--latent", "fast"], ""), (["--method", "ps"], "ps/")]:
            self.m2fpca("fit", "data.h5", "--multilevel", "--floor", 0.1, *options, "-o", "fit.h5")
            self.m2fpca("predict", "fit.h5", "fit.h5", "-o", "out.h5", ranks=3)
            fit, out = self.path("fit.h5"), self.path("out.h5")
            scores = [f"between/{basis}scores", f"within/{basis}scores", f"{basis or 'fpca/'}scores"]
            for dataset in ["latent", "latent_sd", "between/latent", "between/latent_sd", *scores]:
                assert_allclose(read(out, dataset), read(fit, dataset), atol=2e-5, err_msg=dataset)
            assert_array_equal(read(out, "subjects/name"), read(fit, "subjects/name"))
