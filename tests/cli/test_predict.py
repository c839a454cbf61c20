"""predict, against the fit that it reads and against Gaussian conditioning in numpy."""

import shutil

import h5py
import numpy as np
from harness import Case, attributes, read, run
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import norm

GRID = np.arange(6.0)
MOODS = ["low", "mid", "high"]


def write_study(path, values, types, cohorts=None):
    with h5py.File(path, "w") as file:
        file["values"], file["grid"] = values, GRID
        file["variables/name"], file["variables/type"] = [f"v{j}" for j in range(len(types))], types
        if cohorts is not None:
            file["curves/cohort"] = cohorts
    return path


def draw(curves, variables, seed, missing=0.0):
    """Latent curves with an exponential correlation in time. Each keeps its first value."""
    random = np.random.default_rng(seed)
    correlation = np.kron(0.5 + 0.5 * np.eye(variables), 0.8 ** np.abs(GRID[:, None] - GRID))
    values = random.multivariate_normal(np.zeros(len(correlation)), correlation, curves, method="cholesky")
    values[:, 1:][random.random(values[:, 1:].shape) < missing] = np.nan
    return values.reshape(curves, variables, len(GRID))


def margin(fit, column):
    """Rows of value, lower and upper."""
    offset = read(fit, "margins/offset")
    return read(fit, "margins/levels")[offset[column] : offset[column + 1]]


def condition(correlation, latent):
    seen = np.flatnonzero(~np.isnan(latent))
    weights = np.linalg.solve(correlation[np.ix_(seen, seen)], correlation[seen]).T
    return weights @ latent[seen], correlation - weights @ correlation[seen]


class Predicting(Case):
    def predict(self, *arguments, **options):
        self.done = self.m2fpca("predict", *arguments, "-o", "out.h5", **options)
        return self.path("out.h5")

    def assert_fitted(self, fit, prediction, scores):
        names = read(fit, "variables/name")
        for dataset in ["latent", "latent_sd", scores, *(f"univariate/{name}/scores" for name in names)]:
            assert_allclose(read(prediction, dataset), read(fit, dataset), atol=1e-6, err_msg=dataset)
        values = read(fit, "values")
        seen = ~np.isnan(values)
        assert_array_equal(read(prediction, "predicted")[seen], values[seen])
        self.assertEqual(read(prediction, "curves/subject"), read(fit, "curves/subject"))


class TrainingCurves(Predicting):
    def test_every_method_and_route_gives_its_fitted_values_back(self):
        self.m2fpca("simulate", "-n", 800, "--times", 5, "--missing", 0.3, "-o", "data.csv")  # more than one round
        cases = [("full", "fast", 3, "data.csv"), ("ps", "auto", None, "fit.h5"), ("naive", "auto", None, "data.csv")]
        for method, route, ranks, data in cases:
            with self.subTest(method):
                self.m2fpca("fit", "data.csv", "-o", "fit.h5", "--method", method, "--latent", route, "--refine", 0)
                out = self.predict("fit.h5", data, ranks=ranks)
                self.assert_fitted(self.path("fit.h5"), out, "ps/scores" if method == "ps" else "fpca/scores")
                self.assertEqual(attributes(out)["kind"], "prediction")
                self.assertEqual(read(out, "warnings"), [])
                self.assertFalse(np.isnan(read(out, "predicted")).any())


class ContinuousCurves(Predicting):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.fit = cls.common / "fit.h5"
        cls.training = write_study(cls.common / "training.h5", np.exp(draw(300, 2, 1)), ["continuous"] * 2)
        run("fit", cls.training, "-o", cls.fit)
        cls.values = np.exp(draw(11, 2, 2, missing=0.5))
        cls.values[0, 0, 0] = 1e6
        cls.values[1, 1] = np.nan
        cls.new = write_study(cls.common / "new.h5", cls.values, ["continuous"] * 2)
        cls.margins = [margin(cls.fit, column) for column in range(12)]
        columns = zip(cls.values.reshape(-1, 12).T, cls.margins, strict=True)
        cls.latent = np.array([np.interp(values, levels[:, 0], levels[:, 1]) for values, levels in columns]).T

    def changed_fit(self, dataset, change):
        with h5py.File(shutil.copy(self.fit, self.path("changed.h5")), "r+") as file:
            data = change(file[dataset][()])
            del file[dataset]
            if data is not None:
                file[dataset] = data
        return "changed.h5"

    def test_moments_values_and_scores_are_those_of_gaussian_conditioning(self):
        out = self.predict(self.fit, self.new, "--covariance")
        correlation = read(self.fit, "correlation")
        means, covariances = map(np.array, zip(*(condition(correlation, row) for row in self.latent), strict=True))
        assert_allclose(read(out, "latent").reshape(-1, 12), means, atol=1e-7)
        assert_allclose(read(out, "covariance"), covariances, atol=1e-7)
        assert_allclose(read(out, "latent_sd").reshape(-1, 12) ** 2, np.einsum("nii->ni", covariances), atol=1e-7)
        values = np.array([np.interp(z, m[:, 1], m[:, 0]) for z, m in zip(means.T, self.margins, strict=True)]).T
        expected = np.where(np.isnan(self.values), values.reshape(self.values.shape), self.values)
        assert_allclose(read(out, "predicted"), expected, rtol=1e-6)
        weighted = (means.reshape(-1, 2, 6) - read(self.fit, "fpca/mean")) * read(self.fit, "grid_weights")
        scores = np.einsum("njt,ljt->nl", weighted, read(self.fit, "fpca/eigenfunctions"))
        assert_allclose(read(out, "fpca/scores"), scores, atol=1e-7)
        self.assertIn("outside the fit's range", self.done.stderr)

    def test_times_between_the_grid_match_a_markov_process(self):
        """Under an exponential correlation the two neighbours tell all, so conditioning on a finer grid is exact."""
        asked = np.array([3.25, 0.5, 2, 3.75, 0.5])  # on three ranks, the neighbours of 3.25 have different owners
        times = np.concatenate([GRID, asked])
        fine = 0.8 ** np.abs(times[:, None] - times)
        fit = self.changed_fit("correlation", lambda _: np.kron(np.eye(2), fine[:6, :6]))
        out = self.predict(fit, self.new, "--times", ",".join(map(str, asked)), "--covariance", ranks=3)
        assert_array_equal(read(out, "grid"), asked)
        latent, sd, covariance = read(out, "latent"), read(out, "latent_sd"), read(out, "covariance")
        for i, j in np.ndindex(11, 2):
            mean, expected = condition(fine, np.concatenate([self.latent[i, 6 * j : 6 * j + 6], np.full(5, np.nan)]))
            assert_allclose(latent[i, j], mean[6:], atol=1e-6)
            assert_allclose(covariance[i, 5 * j : 5 * j + 5, 5 * j : 5 * j + 5], expected[6:, 6:], atol=1e-6)
        assert_allclose(sd.reshape(11, -1) ** 2, np.einsum("nii->ni", covariance), atol=1e-9)
        left, right = (np.interp(latent[:, 0, 0], levels[:, 1], levels[:, 0]) for levels in self.margins[3:5])
        assert_allclose(read(out, "predicted")[:, 0, 0], 0.75 * left + 0.25 * right, rtol=1e-8)

    def test_noise_stays_in_the_sd_just_beside_an_observation(self):
        noisy = 0.6 * 0.8 ** np.abs(GRID[:, None] - GRID) + 0.4 * np.eye(6)
        fit = self.changed_fit("correlation", lambda _: np.kron(np.eye(2), noisy))
        sd = read(self.predict(fit, self.training, "--times", "2,2.001"), "latent_sd")
        _, covariance = condition(np.array([[1, 0.6, 0.48], [0.6, 1, 0.48], [0.48, 0.48, 1]]), np.array([np.nan, 0, 0]))
        assert_array_equal(sd[..., 0], 0)
        assert_allclose(sd[..., 1], np.sqrt(covariance[0, 0]), atol=1e-3)

    def test_a_negative_correlation_still_gives_a_valid_covariance(self):
        swinging = (-0.6) ** np.abs(GRID[:, None] - GRID)
        fit = self.changed_fit("correlation", lambda _: np.kron(np.eye(2), swinging))
        out = self.predict(fit, self.training, "--times", "2.1,2.5,2.9", "--covariance")
        self.assertGreater(np.linalg.eigvalsh(read(out, "covariance")).min(), 0)
        assert_allclose(read(out, "latent_sd")[..., 1], 1)  # midway, the line from 0.6 to -0.6 is at 0

    def test_the_naive_method_is_linear_past_the_training_range(self):
        self.m2fpca("fit", self.training, "-o", "naive.h5", "--method", "naive")
        out, fit = self.predict("naive.h5", self.new), self.path("naive.h5")
        centre, scale = read(fit, "margins/centre"), read(fit, "margins/scale")
        covariance = read(fit, "model/correlation") * np.outer(scale, scale)
        expected = [centre + condition(covariance, row - centre)[0] for row in self.values.reshape(-1, 12)]
        for dataset in ("latent", "predicted"):
            assert_allclose(read(out, dataset).reshape(-1, 12), expected, rtol=1e-6)

    def test_bad_requests_are_refused(self):
        start = ["predict", self.fit, self.new, "-o", "out.h5"]
        self.assert_refused([*start, "--times", "1,5.5"], "5.5", "from 0 to 5", status=2)
        self.assert_refused([*start, "--times", "1,,2"], "--times", status=2)
        self.assert_refused([*start, "--times", ",".join(["1"] * 1100), "--covariance"], "fewer --times", status=2)
        self.assert_refused([*start[:4], self.fit], "would replace an input", status=2)
        self.assert_refused(["predict", self.new, self.fit, "-o", "out.h5"], "new.h5")

    def test_only_an_earlier_prediction_is_replaced_in_an_input_folder(self):
        self.path("new").mkdir()
        shutil.copy(self.new, self.path("new/a.h5"))
        self.assert_refused(["predict", self.fit, "new", "-o", "new/a.h5"], "would replace an input", status=2)
        for _ in range(2):
            self.assertIn("Predicted 11 curves", self.m2fpca("predict", self.fit, "new", "-o", "new/out.h5").stdout)

    def test_damaged_fits_are_refused(self):
        damage = [
            ("margins/offset", lambda offset: np.where(np.arange(13) == 3, 10**9, offset), 2),
            ("margins/levels", lambda levels: levels[::-1], None),
            ("correlation", lambda matrix: matrix[1:], None),
            ("correlation", lambda _: 1.9 * np.eye(12) - 0.9, None),
            ("fpca/eigenfunctions", lambda functions: functions * np.nan, None),
            ("univariate/v1/mean", lambda _: None, None),
        ]
        for dataset, change, ranks in damage:
            with self.subTest(dataset):
                fit = self.changed_fit(dataset, change)
                self.assert_refused(["predict", fit, self.new, "-o", "out.h5"], fit, dataset, ranks=ranks)


class Diaries(Predicting):
    """Two sites, clock times, text levels, a mask, and an hour at which nobody has `pain`."""

    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        rows = ["who,at,mood,pain,steps,worn"]
        for i, (mood, pain, steps) in enumerate(draw(120, 3, 3)):
            for t in range(6):
                level = "" if t == 5 else 2 * np.digitize(pain[t], [-0.5, 0.7]) + 1
                count = max(0, steps[t] + 0.3) * (10 if i % 2 else 1)
                rows.append(f"p{i},{(21 + t) % 24}:30,{MOODS[np.digitize(mood[t], [-0.6, 0.5])]},{level},{count},1")
        cls.data, cls.sites, cls.fit = (cls.common / name for name in ("diary.csv", "sites.csv", "fit.h5"))
        cls.data.write_text("\n".join(rows))
        cls.sites.write_text("who,site\n" + "".join(f"p{i},{'ab'[i % 2]}\n" for i in range(120)))
        options = (
            "--id who --time at --day none --bins 6 --from 21:00 --to 03:00 --cohort site --var"
            " mood:ordinal:levels=low,mid,high --var pain:ordinal --var steps:truncated:agg=logsum:mask=worn"
        )
        run("fit", cls.data, "-o", cls.fit, "--subjects", cls.sites, *options.split())

    def test_stored_options_read_the_training_data_and_leave_the_fit_alone(self):
        self.assert_fitted(self.fit, self.predict(self.fit, self.data, "--subjects", self.sites), "fpca/scores")
        self.assert_fitted(self.fit, self.predict(self.fit, self.fit), "fpca/scores")

    def test_the_stored_table_of_subjects_is_not_opened(self):
        self.assert_refused(["predict", self.fit, self.data, "-o", "out.h5"], "cohorts", "--subjects")

    def test_a_mistyped_column_is_refused(self):
        start = ["predict", self.fit, self.data, "-o", "out.h5", "--subjects", self.sites]
        self.assert_refused([*start, "--day", "date"], "--day date")

    def test_probabilities_and_unseen_things(self):
        rows = ["name,site,time,variable,value", "x,b,22:10,mood,high", "x,b,23:10,mood,elated"]
        rows += ["x,b,21:10,pain,1", "x,b,21:20,pain,5", "x,b,22:10,pain,4", "y,b,02:10,pain,5"]
        new = self.write("new.csv", "\n".join(rows))
        times = "22:30,23:30,21:00,02:30,00:00"
        out = self.predict(self.fit, new, "--id", "name", "--probabilities", "--times", times, ranks=3)
        assert_allclose(read(out, "grid"), [22.5, 23.5, 21, 26.5, 24])
        self.assertEqual(read(out, "variables/labels/0"), MOODS)
        assert_array_equal(read(out, "probabilities/pain/levels"), [1, 3, 4, 5])
        mood, pain = read(out, "probabilities/mood/value"), read(out, "probabilities/pain/value")
        predicted, latent, sd = read(out, "predicted"), read(out, "latent"), read(out, "latent_sd")
        assert_allclose(mood.sum(axis=2), 1)
        assert_array_equal(mood[0, 0], [0, 0, 1])
        assert_array_equal(pain[0, 0], [0, 0, 1, 0])
        assert_array_equal(predicted[0, 1, [0, 2, 3]], [4, 3, np.nan])
        self.assertEqual(predicted[1, 1, 3], 5)
        assert_allclose(latent[1], 0, atol=1e-9)  # y's one value lies where the fit has none
        assert_allclose(sd[1], 1, atol=1e-6)
        before, after = margin(self.fit, 18 + 2)[:, 2], margin(self.fit, 18 + 3)[:, 2]
        for time, cutoffs in ((1, before), (4, norm.ppf((norm.cdf(before) + norm.cdf(after)) / 2))):
            assert_allclose(mood[0, time].cumsum(), norm.cdf(cutoffs, latent[0, 0, time], sd[0, 0, time]), atol=1e-9)
            self.assertEqual(predicted[0, 0, time], np.searchsorted(cutoffs, latent[0, 0, time]))
        self.assertTrue((predicted[:, 2] >= 0).all())
        warnings = "\n".join(read(out, "warnings"))
        for phrase in ("elated", "pain: the fit never saw the level of 1", "pain: the fit has no value"):
            self.assertIn(phrase, warnings)
        self.assertIn("wholly missing: ", self.done.stderr)
        self.m2fpca("export", out, "-o", "tables")
        self.assertIn("high", self.path("tables/predictions.csv").read_text())

    def test_a_new_cohort_gets_its_own_margins(self):
        """Site b's curves under another name and in other units must come out as they were fitted."""
        with h5py.File(shutil.copy(self.fit, self.path("new.h5")), "r+") as file:
            file["values"][60:, 2] *= 7
            del file["curves/cohort"]
            file["curves/cohort"] = ["a"] * 60 + ["c"] * 60
        steps = read(self.predict(self.fit, self.fit, "--times", "21:30,00:00"), "predicted")[:, 2]
        out = self.predict(self.fit, "new.h5", "--times", "21:30,00:00", ranks=2)
        assert_allclose(read(out, "latent")[..., 0], read(self.fit, "latent")[..., 0], atol=1e-6)
        assert_allclose(read(out, "fpca/scores"), read(self.fit, "fpca/scores"), atol=1e-6)
        assert_allclose(read(out, "predicted")[:, 2], steps * np.repeat([1, 7], 60)[:, None], atol=1e-5)
        self.assertIn("no cohort 'c'", self.done.stderr)
        self.assertEqual(read(out, "warnings"), [])
        self.write("few.csv", "who,site,at,pain\nx,c,22:00,1\ny,c,22:00,3\n")
        self.assertIn("only 2 curves", "".join(read(self.predict(self.fit, "few.csv"), "warnings")))
