"""compare's permutation test, against the formulas of docs/cohorts.md in numpy."""

import itertools
import json

import h5py
import numpy as np
from harness import Case
from numpy.polynomial import Polynomial
from scipy.special import eval_hermitenorm, factorial
from scipy.stats import norm

SUBJECTS, DAYS, VARIABLES, TIMES, PERMUTATIONS = (14, 90), 3, 2, 8, 20000
BAND = np.searchsorted(np.arange(1, 7) * TIMES // 6, np.arange(TIMES), side="right")


def scores(column):
    """Also their coefficients on the orthonormal Hermite polynomials, from degree 1."""
    seen = ~np.isnan(column)
    _, level, count = np.unique(column[seen], return_inverse=True, return_counts=True)
    edges = norm.ppf(np.r_[0, count.cumsum()] / seen.sum())
    score = -np.diff(norm.pdf(edges)) / (count / seen.sum())
    score /= score[level].std()
    degree = np.arange(1, 65)
    areas = eval_hermitenorm(degree[:, None] - 1, edges[1:-1]) * norm.pdf(edges[1:-1])
    result = np.full(len(column), np.nan)
    result[seen] = score[level]
    return result, areas @ np.diff(score) / np.sqrt(factorial(degree))


def cell(cohorts, a, b):
    """Its weight, its difference, and each subject's influence on that."""
    n, r, bridge, influence = [], [], [], []
    for columns in cohorts:
        (u, alpha), (v, beta) = columns[a], columns[b]
        both = ~np.isnan(u * v)
        u, v = (np.where(both, x, 0) / np.linalg.norm(x[both]) for x in (u, v))
        n.append(both.sum())
        r.append(u @ v)
        bridge.append(Polynomial(np.r_[0, alpha * beta]))
        influence.append((u * v - r[-1] / 2 * (u**2 + v**2)).reshape(-1, DAYS).sum(axis=1))
    rho, r = 0, np.array(r)
    while True:
        value, slope = np.array([(each(rho), each.deriv()(rho)) for each in bridge]).T
        step = (n * slope) @ (r - value) / ((n * slope) @ slope)
        if abs(step) < 1e-3:
            break
        rho += step
    factor = [1, -1] / slope
    kappa = (1 - value**2) / np.maximum(1 - r**2, (1 - value**2) / 2)
    parts = [f * each for f, each in zip(factor * kappa, influence, strict=True)]
    return 1 / (1 / (n * slope**2)).sum(), factor @ (r - value), np.concatenate(parts)


def views(panes, weight):
    equal = np.trace(panes, 0, -2, -1)
    beside = np.trace(panes, 1, -2, -1) + np.trace(panes, -1, -2, -1)
    return np.stack([(weight * panes**2).sum((-2, -1)), equal**2, (equal - 0.4 * beside) ** 2], axis=-1)


def documented_test(values, random):
    cohorts = [[scores(column) for column in part.reshape(len(part), -1).T] for part in values]
    signs = [random.permuted(np.tile([1, -1], (PERMUTATIONS, count // 2)), axis=1) for count in SUBJECTS]
    observed, permuted, squares, weights = 0, 0, 0, 0
    for j, k in itertools.combinations_with_replacement(range(VARIABLES), 2):
        weight, sums = np.zeros((6, 6)), np.zeros((1 + sum(SUBJECTS), 6, 6))
        for s, t in np.ndindex(TIMES, TIMES):
            if j < k or s < t:
                w, delta, influence = cell(cohorts, j * TIMES + s, k * TIMES + t)
                weight[BAND[s], BAND[t]] += w
                sums[:, BAND[s], BAND[t]] += w * np.r_[delta, influence]
        (difference,), *influences = np.split(sums / np.where(weight > 0, weight, 1), [1, 1 + SUBJECTS[0]])
        variance, dealt, dealt_variance = 0, 0, 0
        for count, sign, influence in zip(SUBJECTS, signs, influences, strict=True):
            spread, own = views(influence, weight).sum(axis=0), np.tensordot(sign, influence, 1)
            variance += spread * count / (count - 5)
            dealt += own
            dealt_variance += (count * spread - views(own, weight)) / (count - 2)
        observed += (([2, 1, 1] * views(difference, weight) / variance) ** 4).sum()
        permuted += (([2, 1, 1] * views(dealt, weight) / dealt_variance) ** 4).sum(axis=1)
        squares, weights = squares + views(difference, weight)[0], weights + weight.sum()
    return np.sqrt(squares / weights), (permuted >= observed).mean()


class Permutation(Case):
    def test_it_is_the_documented_test(self):
        random = np.random.default_rng(1)
        curves = DAYS * sum(SUBJECTS)
        values = random.normal(size=(curves, VARIABLES, TIMES))
        values += 0.7 * random.normal(size=(sum(SUBJECTS), 1, 1)).repeat(DAYS, axis=0)
        values[:, 0] = np.digitize(values[:, 0], [-0.5, 0.8])
        values[random.random(values.shape) < 0.1] = np.nan
        with h5py.File(self.path("study.h5"), "w") as file:
            file["values"], file["grid"], file["variables/name"] = values, np.arange(TIMES), ["a", "b"]
            file["curves/subject"], file["curves/day"] = np.divmod(np.arange(curves), DAYS)
            file["curves/cohort"] = 1 + (np.arange(curves) >= DAYS * SUBJECTS[0])
        self.m2fpca("fit", "study.h5", "--method", "naive", "-o", "fit.h5")
        done = self.m2fpca("compare", "fit.h5", "--json", "--permutations", PERMUTATIONS, ranks=3)
        found = json.loads(done.stdout)["pairs"][0]["permutation"]
        distance, p_value = documented_test(np.split(values, [DAYS * SUBJECTS[0]]), random)
        self.assertAlmostEqual(found["statistic"], distance, 9)
        self.assertTrue(0.05 < p_value < 0.95)
        self.assertAlmostEqual(found["p_value"], p_value, delta=0.02)  # four standard errors
