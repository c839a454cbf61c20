"""Effects of covariates and the fit of what they leave, against the simulator's truth."""

import csv
import json
import shutil
import subprocess

import h5py
import numpy as np
from cluster_support import Brake, assert_same_answer
from harness import SHARED, Case, environment, needs_shared, read, run
from scipy.stats import norm

TERMS = ["age", "diagnosis", "weekend", "unrelated"]


def covariates(*names):
    return [word for name in names for word in ("--covariate", name)]


class Covariates(Case):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.data, cls.people, cls.truth, cls.fit = (cls.common / name for name in ("d.h5", "p.csv", "t.h5", "f.h5"))
        shape = ["--people", 300, "--days", 4, "--times", 4, "--cohorts", 2, "--missing", 0.2, "--effect", 1.5]
        run("simulate", *shape, "--covariates", cls.people, "-o", cls.data, "--truth", cls.truth)
        cls.model = [cls.data, "--subjects", cls.people, *covariates(*TERMS)]
        cls.summary = run("fit", *cls.model, "-o", cls.fit).stdout

    def test_effects_and_residuals_are_the_truths(self):
        self.assertEqual(read(self.fit, "effects/name"), TERMS)
        truth, estimate = (read(path, "effects/estimate") for path in (self.truth, self.fit))
        np.testing.assert_allclose((estimate * truth).sum((0, 2)) / (truth**2).sum((0, 2)), 1, atol=0.15)
        limits = [read(self.fit, f"effects/{name}") for name in ("band_lower", "lower", "upper", "band_upper")]
        self.assertTrue((np.diff([*limits[:2], estimate, *limits[2:]], axis=0) > 0).all())
        self.assertTrue(0.85 < ((limits[1] < truth) & (truth < limits[2])).mean() < 1)
        p_values = read(self.fit, "effects/p_value")
        np.testing.assert_array_equal(p_values <= 0.05, (limits[0] * limits[3] > 0).any(2))
        self.assertLess(p_values[:3].max(), 1e-4)
        self.assertGreater(p_values[3].min(), 0.01)
        self.assertRegex(self.summary, r"weekend +\w+ +-?0\.\d+ ")
        self.assertLess(np.mean((read(self.fit, "correlation") - read(self.truth, "correlation")) ** 2), 0.003)
        self.assertGreater(np.corrcoef(read(self.fit, "latent").flat, read(self.truth, "latent").flat)[0, 1], 0.82)

    def test_cutoffs_give_each_levels_share(self):
        """The definition: the mean over the curves of Phi(cutoff - x'beta)."""
        self.m2fpca("fit", *self.model, "--margins", "empirical", "--method", "ps", "-o", "ps.h5")
        fit = self.path("ps.h5")
        first = np.array(read(fit, "curves/cohort")) == read(fit, "margins/cohort")[0]
        values = read(fit, "values")[:, 1, 0]
        seen = first & ~np.isnan(values)
        means = (read(fit, "covariates/value") - read(fit, "effects/centre")) @ read(fit, "effects/estimate")[:, 1, 0]
        levels = read(fit, "margins/levels")[slice(*read(fit, "margins/offset")[4:6])]
        self.assertEqual(len(levels), 4)
        for value, _, upper in levels:
            self.assertAlmostEqual(norm.cdf(upper - means[seen]).mean(), (values[seen] <= value).mean(), delta=5e-4)

    def test_a_killed_fit_resumes_on_other_ranks(self):
        fit = ["fit", *self.model, "-o", self.path("three.h5"), "--checkpoint", self.path("saved")]
        brake = Brake(self.path("brake"), self.path("saved"))
        with subprocess.Popen([brake.program, *map(str, fit)], env=environment(), stderr=subprocess.DEVNULL):
            try:
                brake.catch(1)
                brake.advance(900)  # the effects on about two variables
            finally:
                brake.kill()
        self.assertIn("resuming from", self.m2fpca(*fit, ranks=3).stderr)
        assert_same_answer(self.path("three.h5"), self.fit)
        names = ("estimate", "lower", "band_upper", "p_value")
        assert_same_answer(self.path("three.h5"), self.fit, {f"effects/{name}": 1e-9 for name in names})

    def test_two_levels_and_the_bootstrap(self):
        self.m2fpca("fit", *self.model, "--multilevel", "--bootstrap", 3, "-o", "two.h5")
        for name in ("between/covariance", "within/covariance"):
            self.assertLess(np.mean((read(self.path("two.h5"), name) - read(self.truth, name)) ** 2), 0.003)
        lower, upper = (read(self.path("two.h5"), f"bootstrap/correlation_{end}") for end in ("lower", "upper"))
        truth = read(self.truth, "correlation")
        self.assertGreater(((lower <= truth + 1e-9) & (truth - 1e-9 <= upper)).mean(), 0.8)

    def test_predictions_use_the_covariates(self):
        self.m2fpca("predict", self.fit, self.fit, "-o", "same.h5")
        np.testing.assert_allclose(read(self.path("same.h5"), "latent"), read(self.fit, "latent"), atol=1e-4)
        # With one variable's values alone, the others' chances follow from the stored model.
        hidden, name = read(self.fit, "variables/name")[:2]
        cohort = read(self.fit, "margins/cohort")[0]
        rows = [f"{age},2024-03-16,{cohort},0,1,{age},1,0" for age in (-1, 2)]
        self.write("new.csv", "\n".join([f"id,day,cohort,time,{name},age,diagnosis,unrelated", *rows]))
        self.m2fpca("predict", self.fit, "new.csv", "--cohort", "cohort", "--probabilities", "-o", "new.h5")
        new = self.path("new.h5")
        terms = read(new, "covariates/value")
        np.testing.assert_array_equal(terms, [[-1, 1, 1, 0], [2, 1, 1, 0]])
        mean = (terms - read(self.fit, "effects/centre")) @ read(self.fit, "effects/estimate")[:, 0, 0]
        cutoff = read(self.fit, "margins/levels")[0, 2]
        expected = norm.sf(cutoff, mean + read(new, "latent")[:, 0, 0], read(new, "latent_sd")[:, 0, 0])
        np.testing.assert_allclose(read(new, f"probabilities/{hidden}/value")[:, 0, 1], expected, atol=1e-9)

    def table(self, **columns):
        """The subjects' table with further columns, each a function of a row and its place."""
        with self.people.open() as file:
            rows = list(csv.DictReader(file))
        lines = [[*row.values(), *(str(make(row, i)) for make in columns.values())] for i, row in enumerate(rows)]
        return self.write("more.csv", "\n".join(",".join(line) for line in [[*rows[0], *columns], *lines]))

    def test_a_new_cohort_gets_margins_under_the_effects(self):
        moved = shutil.copy(self.data, self.path("moved.h5"))
        cohorts = read(moved, "curves/cohort")
        with h5py.File(moved, "r+") as file:
            del file["curves/cohort"]
            file["curves/cohort"] = ["a new one" if name == cohorts[0] else name for name in cohorts]
        self.m2fpca("predict", self.fit, moved, "--subjects", self.people, "-o", "new.h5", ranks=2)
        self.assertEqual(read(self.path("new.h5"), "curves/subject"), read(self.fit, "curves/subject"))
        np.testing.assert_allclose(read(self.path("new.h5"), "latent"), read(self.fit, "latent"), atol=0.02)

    def test_cohorts_are_compared_by_their_residuals(self):
        """Age varies in one cohort alone, which raises its correlations but not its residuals'."""
        random = np.random.default_rng(3)
        age = np.r_[random.normal(size=150), np.zeros(150)]
        latent = random.normal(size=(300, 4)) + 0.6 * random.normal(size=(300, 1)) + 1.2 * age[:, None]
        rows = [f"{i},{'AB'[i // 150]},{age[i]},{t},{latent[i, t]},{int(latent[i, t + 2] > 0)}"
                for i in range(300) for t in range(2)]  # fmt: skip
        self.write("two.csv", "\n".join(["id,site,age,time,x,y", *rows]))
        p_values = []
        for options in (["--var", "x", "--var", "y"], covariates("age")):
            self.m2fpca("fit", "two.csv", "--cohort", "site", *options, "-o", "two.h5")
            pair = json.loads(self.m2fpca("compare", "two.h5", "--json").stdout)["pairs"][0]
            p_values.append(pair["permutation"]["p_value"])
        self.assertLessEqual(p_values[0], 0.01)
        self.assertGreater(p_values[1], 0.05)

    def test_covariates_that_cannot_be_fitted(self):
        table = self.table(
            months=lambda row, i: 12 * float(row["age"]),
            one=lambda row, i: 1,
            half=lambda row, i: "ab"[i // 150],
            code=lambda row, i: f"p{i}",
        )
        for names, phrase in [
            (["age", "diagnosis", "months"], "months follows from age within"),
            (["one"], "one is 1 for every curve"),
            (["half"], "half=b does not vary within any cohort"),
            (["code"], "code has 300 levels"),
        ]:
            self.assert_refused(["fit", self.data, "--subjects", table, *covariates(*names), "-o", "f.h5"], phrase)
        self.assert_refused(["fit", *self.model, "--method", "naive", "-o", "f.h5"], "--covariate needs", status=2)

    def test_weak_covariates_are_warned_of(self):
        random = np.random.default_rng(1)
        rows = [f"{i},{t},{int(i < 7 and random.random() < 0.6)},{random.normal()},{int(i < 7)},{int(i % 5 == 0)}"
                for i in range(15) for t in range(3)]  # fmt: skip
        self.write("few.csv", "\n".join(["id,time,fit,x,ill,rare", *rows]))
        warnings = self.m2fpca("fit", "few.csv", *covariates("ill", "rare"), "-o", "few.h5").stderr
        for phrase in ("ill separates the values of fit", "3 subjects are on one side of rare", "too few subjects"):
            self.assertIn(phrase, warnings)
        self.assertLess(abs(read(self.path("few.h5"), "effects/estimate")).max(), 4)

    @needs_shared
    def test_activity_falls_with_age_in_nhanes(self):
        folder = SHARED / "data" / "nhanes50"
        files = [f"{name}={folder / name}.csv" for name in ("count", "wear")]
        window = ["--from", "08:00", "--to", "22:00", "--bins", 14, "--var", "count:truncated:agg=logmean:mask=wear"]
        people = ["--subjects", folder / "covariates.csv", *covariates("RIDAGEYR", "Gender")]
        self.m2fpca("fit", *files, *window, *people, "-o", "nhanes.h5")
        self.assertEqual(read(self.path("nhanes.h5"), "effects/name"), ["RIDAGEYR", "Gender=Male"])
        self.assertTrue((read(self.path("nhanes.h5"), "effects/estimate")[0] < 0).all())
        self.assertLess(read(self.path("nhanes.h5"), "effects/p_value")[0, 0], 0.05)
