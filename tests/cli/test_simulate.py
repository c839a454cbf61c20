"""simulate, against the formulas of Dey, Ghosal, Merikangas and Zipunnikov (2026)."""

import csv
import datetime
import itertools

import numpy as np

import harness
from harness import read

TYPES = ["binary", "ordinal", "truncated", "continuous"]


def matern(rates, grid):
    pair = np.sqrt(np.add.outer(rates**2, rates**2) / 2)
    peak = (0.5 + 0.5 * np.eye(len(rates))) * np.sqrt(np.outer(rates, rates)) / pair
    lag = np.abs(np.subtract.outer(grid, grid))
    return np.block([[p * np.exp(-r * lag) for p, r in zip(*row, strict=True)] for row in zip(peak, pair, strict=True)])


def two_levels(variables, times):
    """B and W of the scenario daily, from their formulas."""
    t, j = np.linspace(0, 1, times), np.arange(variables)
    lag, own = np.abs(t[:, None] - t), np.eye(variables)
    loadings = [[0.55, 0.65, -0.45, 0.50], [0.45, -0.30, 0.50, 0.35], [0.30, -0.30, -0.30, -0.20]]
    shapes = [1 + 0.3 * np.sin(np.pi * t), 1.4 * np.cos(np.pi * t), 0.5 + np.sin(2 * np.pi * t)]
    traits = np.array([np.kron(np.resize(a, variables), b) for a, b in zip(loadings, shapes, strict=True)])
    between = traits.T @ traits + 0.08 * np.kron(own, np.exp(-((lag / 0.4) ** 2)))
    when = (t - 0.2 * j[:, None] / variables).ravel()
    load = np.repeat(np.resize([0.6, -0.5, 0.6, 0.55], variables), times)
    within = np.outer(load, load) * np.exp(-(((when[:, None] - when) / 0.3) ** 2))
    within += np.kron(own, 0.35 * np.exp(-lag / 0.25) + 0.2 * np.eye(times))
    scale = np.outer(*[np.diag(between + within) ** -0.5] * 2)
    return between * scale, within * scale


class Simulate(harness.Case):
    def simulate(self, *options, **how):
        self.m2fpca("simulate", "-o", "data.h5", "--truth", "truth.h5", *options, **how)
        truth = self.path("truth.h5")
        return read(self.path("data.h5"), "values"), read(truth, "latent"), read(truth, "correlation")

    def test_stationary_is_the_papers(self):
        values, latent, correlation = self.simulate("--scenario", "stationary", "-n", 120, "--seed", 4)
        orders = itertools.permutations(np.linspace(1, 5, 4))
        errors = [np.abs(matern(np.array(rates), np.linspace(0, 1, 16)) - correlation).max() for rates in orders]
        self.assertLess(min(errors), 1e-14)
        np.testing.assert_array_equal(values[:, 0], latent[:, 0] > 0.5)
        np.testing.assert_array_equal(values[:, 1], np.digitize(latent[:, 1], [-0.6, 0.1, 0.6]))
        np.testing.assert_array_equal(values[:, 2], latent[:, 2] * (latent[:, 2] > 0.5))
        np.testing.assert_array_equal(values[:, 3], latent[:, 3])
        self.assertEqual(read(self.path("data.h5"), "variables/name"), TYPES)
        self.assertEqual(read(self.path("data.h5"), "curves/subject"), [f"{i:03}" for i in range(1, 121)])

    def test_nonstationary_is_the_papers(self):
        times = 129
        _, _, correlation = self.simulate("--scenario", "nonstationary", "-n", 1, "--variables", 6, "--times", times)
        grid = np.linspace(0, 1, times)
        waves = [np.sqrt(2) * wave(2 * np.pi * k * grid) for k in range(1, 51) for wave in (np.sin, np.cos)]
        basis = np.array([np.ones(times), *waves])
        variances = 3 * np.arange(1, 102) ** -1.8
        scale = np.sqrt(variances @ basis**2)
        blocks = correlation.reshape(6, times, 6, times).transpose(0, 2, 1, 3) * np.outer(scale, scale)
        inverse = np.linalg.pinv(basis)
        coefficients = inverse.T @ blocks @ inverse
        matrices = np.einsum("jkll->ljk", coefficients) / variances[:, None, None]
        np.testing.assert_allclose(coefficients * (1 - np.eye(101)), 0, atol=1e-12)
        np.testing.assert_allclose(np.einsum("ljj->lj", matrices), 1, atol=1e-9)
        precisions = np.linalg.inv(matrices)
        root = np.sqrt(np.einsum("ljj->lj", precisions))
        partial = np.abs(precisions / root[:, :, None] / root[:, None, :] - np.eye(6))
        self.assertLess(partial.max(), 1 / (1.5 * (1 + 4 * 0.5)))
        self.assertGreater(partial.max(), 1 / (1.5 * 5))
        self.assertEqual(read(self.path("data.h5"), "variables/type"), TYPES + TYPES[:2])
        self.assertEqual(read(self.path("data.h5"), "variables/name")[3:5], ["v4_continuous", "v5_binary"])

    def test_further_scenarios_have_their_traits(self):
        def blocks(scenario):
            return self.simulate("--scenario", scenario, "-n", 1, "--times", 26)[2].reshape(4, 26, 4, 26)

        np.testing.assert_allclose(np.diag(blocks("collinear")[2, :, 3]), 0.98)
        self.assertEqual(blocks("delayed")[0, 5, 1].argmax(), 8)
        noisy = blocks("noisy")
        self.assertAlmostEqual(noisy[0, 5, 0, 6], 0.6, delta=0.02)
        self.assertAlmostEqual(noisy[0, 5, 1, 5] - noisy[0, 5, 1, 6], 0.2, delta=0.01)
        self.assertGreater(np.ptp(np.diag(blocks("warped")[0, :, 3])), 0.5)
        values, _, _ = self.simulate("--scenario", "moving", "-n", 200)
        self.assertGreater(np.ptp(values[:, 0].mean(axis=0)), 0.45)

    def test_formats_and_rank_counts_agree(self):
        design = ["-n", 19, "--variables", 5, "--times", 7, "--missing", 0.3]
        alone = self.simulate(*design)
        self.assertAlmostEqual(np.isnan(alone[0]).mean(), 0.3, delta=0.07)
        for ours, theirs in zip(alone, self.simulate(*design, ranks=3), strict=True):
            np.testing.assert_array_equal(ours, theirs)

        def table(*options, **how):
            self.m2fpca("simulate", *design, "-o", "data.csv", *options, **how)
            return list(csv.reader(self.path("data.csv").read_text().replace("NA", "nan").splitlines()))

        long, wide = table("--layout", "long", ranks=2), table()
        self.assertEqual(long[0], ["id", "variable", "time", "value"])
        np.testing.assert_array_equal([float(row[3]) for row in long[1:]], alone[0].ravel())
        np.testing.assert_array_equal([float(row[2]) for row in long[1:8]], np.arange(7) / 6)
        self.assertEqual(wide[0], ["id", "time", *read(self.path("data.h5"), "variables/name")])
        np.testing.assert_array_equal(np.array(wide[1:], float)[:, 2:].reshape(19, 7, 5), alone[0].transpose(0, 2, 1))

    def test_people_have_the_stated_levels_and_effects(self):
        design = ["--people", 150, "--days", "1-6", "--variables", 8, "--times", 9, "--carryover", 0.5, "--cohorts", 2]
        values, latent, correlation = self.simulate(*design, "--covariates", "people.csv", ranks=3)
        truth = self.path("truth.h5")
        between, within = two_levels(8, 9)
        np.testing.assert_allclose(read(truth, "between/covariance"), between, atol=1e-14)
        np.testing.assert_allclose(read(truth, "within/covariance"), within, atol=1e-14)
        np.testing.assert_allclose(correlation, between + within, atol=1e-14)
        np.testing.assert_allclose(read(truth, "icc").ravel(), np.diag(between))
        self.assertEqual(read(truth, "subjects/cohort"), ["site1"] * 75 + ["site2"] * 75)

        people = np.genfromtxt(self.path("people.csv"), delimiter=",", names=True)
        subject = np.array(read(truth, "curves/subject"), int) - 1
        self.assertEqual(set(np.bincount(subject)), {1, 2, 3, 4, 5, 6})
        terms = {name: people[name][subject] for name in ("age", "diagnosis", "unrelated")}
        terms["weekend"] = [datetime.date.fromisoformat(day).weekday() >= 5 for day in read(truth, "curves/day")]
        covariates = np.column_stack([terms[name] for name in read(truth, "effects/name")])
        t = np.linspace(0, 1, 9)
        shapes = np.array([0.2 + 0.3 * t, 0.4 + 0.6 * np.sin(np.pi * t), -0.5 * np.cos(1.5 * np.pi * t), 0 * t])
        effects = shapes[:, None] * np.resize([1, -1, 1, 1], 8)[:, None]
        np.testing.assert_allclose(read(truth, "effects/estimate"), effects, atol=1e-14)
        shift = (values - latent - np.tensordot(covariates, effects, 1))[:, 3]
        np.testing.assert_allclose(shift - 0.5 * np.sin(4 * (subject[:, None] >= 75)), 0, atol=1e-12)
        deviation = (latent - read(truth, "between/latent")[subject]).reshape(len(subject), -1)
        self.assertAlmostEqual(deviation.var(), np.diag(within).mean(), delta=0.04)
        weights = np.tile(read(truth, "grid_weights"), 8)
        for level, matrix, curves in (
            ("fpca", correlation, latent),
            ("between", between, read(truth, "between/latent")),
            ("within", within, deviation),
        ):
            functions = read(truth, f"{level}/eigenfunctions").reshape(20, -1)
            eigenvalues = np.linalg.eigvalsh(matrix * np.sqrt(np.outer(weights, weights)))[:-21:-1]
            np.testing.assert_allclose(functions * weights @ matrix, eigenvalues[:, None] * functions, atol=1e-10)
            scores = curves.reshape(len(curves), -1) * weights @ functions.T
            np.testing.assert_allclose(read(truth, f"{level}/scores"), scores, atol=1e-10)

        self.m2fpca("simulate", *design, "--covariates", "people.csv", "-o", "data.csv")
        header, *rows = csv.reader(self.path("data.csv").read_text().splitlines())
        self.assertEqual(header[:4], ["id", "day", "cohort", "time"])
        self.assertEqual([row[1] for row in rows[::9]], read(truth, "curves/day"))
        np.testing.assert_array_equal(np.array([row[4:] for row in rows], float), np.vstack(values.transpose(0, 2, 1)))

    def test_refusals(self):
        self.assert_refused(["simulate", "-o", "a.csv", "--days", "5-2"], "a range such as 1-30", status=2)
        self.assert_refused(["simulate", "-o", "a.csv", "--days", 3, "-n", 9], "in place of -n", status=2)
        self.assert_refused(["simulate", "-o", "a.h5", "--truth", "./a.h5"], "the same file", status=2)
        self.assert_refused(["simulate", "-o", "a.csv", "--scenario", "flat"], "stationary, nonstationary", status=2)
        self.assert_refused(["simulate", "-o", "a.csv", "--truth", "absent/t.h5"], "absent/t.h5")
