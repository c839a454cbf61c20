"""fit --multilevel, on studies drawn here from a known B and W."""

import h5py
import harness
import numpy as np
from cluster_support import assert_same_answer

TIMES = 6
TYPES = ["--var", "a:binary", "--var", "b:ordinal", "--var", "c:truncated", "--var", "d:continuous"]
LEVELS = {
    "icc": 1e-8,
    "between/covariance": 1e-8,
    "within/covariance": 1e-8,
    "between/latent": 1e-4,
    "between/latent_sd": 1e-4,
    "latent": 1e-4,
    "carryover/correlation": 1e-8,
}


def truth():
    """Neighbouring variables go together between subjects, and against each other within them."""
    t = np.linspace(0, 1, TIMES)
    load = np.kron([0.7, 0.5, 0.8, 0.4], 1 - 0.3 * t)
    between = np.outer(load, load) + 0.1 * np.kron(np.eye(4), np.cos(2 * (t[:, None] - t)))
    sd = np.sqrt(1 - np.diag(between))
    lag = abs(np.arange(4)[:, None] - np.arange(4))
    return between, np.outer(sd, sd) * np.kron((-0.5) ** lag, np.exp(-2 * abs(t[:, None] - t)))


def draw(path, days, seed, missing=0.0, carryover=0.0, cohorts=1):
    """Writes a study whose cohorts have margins of their own, and returns the usual days."""
    rng = np.random.default_rng(seed)
    between, within = truth()
    usual = rng.multivariate_normal(np.zeros(len(between)), between, len(days), method="eigh")
    lines = ["id,day,cohort,time,a,b,c,d"]
    for i, count in enumerate(days):
        departures = rng.multivariate_normal(np.zeros(len(within)), within, count, method="cholesky")
        cohort = i * cohorts // len(days)
        for day in range(count):
            if day:
                departures[day] = carryover * departures[day - 1] + np.sqrt(1 - carryover**2) * departures[day]
            z = (usual[i] + departures[day]).reshape(4, TIMES) + cohort
            values = np.array([z[0] > 0.4, np.digitize(z[1], [-0.6, 0.1, 0.8]), np.maximum(z[2], 0), np.exp(z[3])])
            values[rng.random(values.shape) < missing] = np.nan
            lines += [f"s{i:04},{day + 1},c{cohort},{t}," + ",".join(map(str, values[:, t])) for t in range(TIMES)]
    path.write_text("\n".join(lines).replace("nan", "NA") + "\n")
    return usual.reshape(-1, 4, TIMES)


def rms(difference):
    return np.sqrt(np.mean(np.square(difference)))


COLUMNS = ["--id", "id", "--day", "day", "--time", "time", *TYPES]


class Recovery(harness.Case):
    """600 subjects with one to five days, and a quarter of the values missing."""

    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.data, cls.fit = cls.common / "study.csv", cls.common / "fit.h5"
        cls.days = np.arange(600) % 5 + 1
        cls.usual = draw(cls.data, cls.days, seed=1, missing=0.25)
        cls.said = harness.run("fit", cls.data, *COLUMNS, "--multilevel", "-o", cls.fit)

    def test_both_covariances_and_the_usual_days_are_found(self):
        between, within = truth()
        self.assertLess(rms(harness.read(self.fit, "between/covariance") - between), 0.04)
        self.assertLess(rms(harness.read(self.fit, "within/covariance") - within), 0.025)
        self.assertLess(abs(np.mean(harness.read(self.fit, "icc").ravel() - np.diag(between))), 0.025)
        error = harness.read(self.fit, "between/latent") - self.usual
        self.assertAlmostEqual(rms(error / harness.read(self.fit, "between/latent_sd")), 1, delta=0.15)
        self.assertLess(rms(error[self.days == 5]), 0.8 * rms(error[self.days == 1]))
        self.assertNotIn("close together", self.said.stderr)

    def test_the_datasets_mean_what_they_say(self):
        with h5py.File(self.fit) as fit:
            weights = np.tile(fit["grid_weights"], 4)
            usual = fit["between/latent"][()]
            curves = {"between": usual, "within": fit["latent"][()] - np.repeat(usual, self.days, axis=0)}
            np.testing.assert_allclose(
                fit["between/covariance"][()] + fit["within/covariance"][()], fit["correlation"], atol=1e-12
            )
            np.testing.assert_allclose(np.diag(fit["between/covariance"]), fit["icc"][()].ravel(), atol=1e-12)
            self.assertEqual(list(fit["subjects/name"].asstr()), [f"s{i:04}" for i in range(600)])
            for name, rows in curves.items():
                level = fit[name]
                covariance = level["covariance"][()]
                functions = level["eigenfunctions"][()].reshape(-1, len(weights))
                self.assertGreater(np.linalg.eigvalsh(covariance)[0], -1e-12)
                np.testing.assert_allclose(
                    functions * weights @ covariance, level["eigenvalues"][()][:, None] * functions, atol=1e-9
                )
                centred = (rows - level["mean"][()]).reshape(len(rows), -1)
                np.testing.assert_allclose(level["scores"], centred * weights @ functions.T, atol=1e-9)

    def test_ps_finds_each_variables_own_blocks(self):
        self.m2fpca("fit", self.data, *COLUMNS, "--multilevel", "--method", "ps", "-o", "ps.h5")
        with h5py.File(self.path("ps.h5")) as fit:
            for level, expected, rows in zip(("between", "within"), truth(), (600, sum(self.days)), strict=True):
                self.assertLess(rms(fit[f"univariate/a/{level}/covariance"] - expected[:TIMES, :TIMES]), 0.06)
                self.assertLess(rms(fit[f"{level}/covariance"] - expected), 0.12)
                self.assertEqual(fit[f"{level}/ps/scores"].shape[::2], (rows, 4))


class Studies(harness.Case):
    def fit(self, *options, output="fit.h5", **how):
        return self.m2fpca("fit", "study.csv", *COLUMNS, "-o", output, *options, **how)

    def test_cohorts_margins_are_not_taken_for_subjects_and_ranks_change_nothing(self):
        draw(self.path("study.csv"), [4] * 160, seed=2, missing=0.1, cohorts=2)
        options = ["--multilevel", "--cohort", "cohort", "--bootstrap", 4]
        self.fit(*options)
        self.fit(*options, output="three.h5", ranks=3, env={"M2FPCA_KERNELS": "portable"})
        more = {"cohorts/c1/icc": 1e-8, "bootstrap/icc_lower": 1e-6, "within/bootstrap/covariance_upper": 1e-6}
        assert_same_answer(self.path("three.h5"), self.path("fit.h5"), LEVELS | more)
        with h5py.File(self.path("fit.h5")) as fit:
            self.assertLess(abs(np.mean(fit["icc"][()].ravel() - np.diag(truth()[0]))), 0.05)
            self.assertEqual(len(fit["cohorts/c1/between/scores"]), 80)
            width = fit["bootstrap/icc_upper"][()] - fit["bootstrap/icc_lower"][()]
            self.assertTrue(0.1 < np.median(width) < 0.6, width)

    def test_crews_share_a_lone_variables_block(self):
        self.m2fpca("simulate", "--people", 30, "--days", 4, "--variables", 1, "--times", 110, "-o", "fine.h5")
        self.m2fpca("fit", "fine.h5", "--multilevel", "-o", "one.h5")
        self.m2fpca("fit", "fine.h5", "--multilevel", "-o", "three.h5", ranks=3)
        assert_same_answer(self.path("three.h5"), self.path("one.h5"), LEVELS)

    def test_refinement_does_not_raise_the_icc(self):
        self.m2fpca("simulate", "--people", 60, "--days", 4, "--times", 8, "--scenario", "smooth", "-o", "smooth.h5")
        icc = []
        for steps in (0, 6):
            self.m2fpca("fit", "smooth.h5", "--multilevel", "--floor", 0.003, "--refine", steps, "-o", "fit.h5")
            icc.append(harness.read(self.path("fit.h5"), "icc").mean())
        self.assertAlmostEqual(*icc, delta=0.025, msg=icc)

    def test_carryover_is_measured_and_warned_of(self):
        draw(self.path("study.csv"), [10] * 80, seed=3, carryover=0.5)
        self.assertIn("the ICC is too high", self.fit("--multilevel").stderr)
        self.assertEqual(list(harness.read(self.path("fit.h5"), "carryover/lag")), list(range(1, 10)))
        self.assertEqual(harness.read(self.path("fit.h5"), "carryover/pairs")[1], 80 * 8)
        continuous = harness.read(self.path("fit.h5"), "carryover/correlation")[:2, 3]
        np.testing.assert_allclose(continuous, [0.5, 0.25], atol=0.08)

    def test_a_season_that_all_share_does_not_inflate_the_icc(self):
        values = np.random.default_rng(1).normal(size=(12, 20, 4)) + np.arange(20)[:, None] / 3
        rows = [f"{i},{day},{t},{value}" for (i, day, t), value in np.ndenumerate(values)]
        self.write("season.csv", "\n".join(["id,day,time,x", *rows]))
        self.assertNotIn("too high", self.m2fpca("fit", "season.csv", "--multilevel", "-o", "fit.h5").stderr)
        self.assertGreater(harness.read(self.path("fit.h5"), "carryover/correlation")[0, 0], 0.5)

    def test_it_needs_days_and_subjects_and_is_suggested_when_there_are(self):
        fit = ["fit", "study.csv", *COLUMNS, "--multilevel", "-o", "levels.h5"]
        draw(self.path("study.csv"), [1] * 30, seed=4)
        self.assert_refused(fit, "more than one day", ranks=2)
        self.assertNotIn("--multilevel", self.fit().stdout)
        draw(self.path("study.csv"), [30], seed=4)
        self.assert_refused(fit, "there is only one")
        draw(self.path("study.csv"), [3] * 10, seed=4)
        self.assertIn("--multilevel", self.fit().stdout)
        self.assert_refused([*fit, "--method", "naive"], "full or ps", status=2)

    def test_a_variable_that_cannot_be_split_is_refused_by_name(self):
        draw(self.path("whole.csv"), [3] * 20, seed=5)
        header, *rows = [line.split(",") for line in self.path("whole.csv").read_text().splitlines()]
        for keep, phrase in (
            (lambda row: row[1] == "1", "no subject has it at one time on two days"),
            (lambda row: row[0] == "s0003", "no two subjects"),
        ):
            kept = [header, *(row if keep(row) else [*row[:-1], "NA"] for row in rows)]
            self.write("study.csv", "".join(",".join(row) + "\n" for row in kept))
            self.assert_refused(["fit", "study.csv", *COLUMNS, "--multilevel", "-o", "fit.h5"], "split d ", phrase)
