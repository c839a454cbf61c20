"""compare, against the definitions in numpy and scipy."""

import json
import shutil

import h5py
import numpy as np
from harness import Case, attributes, read, run
from scipy import linalg, optimize, stats


class Fit:
    def __init__(self, path, group=""):
        self.names, self.grid = read(path, "variables/name"), read(path, "grid")
        self.weights = read(path, "grid_weights")
        self.separable = attributes(path)["method"] == "ps"
        basis = group + ("/ps/" if self.separable else "/fpca/")
        self.functions, self.scores = read(path, basis + "eigenfunctions"), read(path, basis + "scores")
        self.explained = read(path, basis + "explained")
        self.covariance = read(path, basis + "score_covariance") if self.separable else None
        matrix = read(path, group + "/correlation")
        self.correlation = matrix / np.sqrt(np.outer(np.diag(matrix), np.diag(matrix)))

    def times_within(self, other):
        return (self.grid >= other.grid[0] - 1e-9) & (self.grid <= other.grid[-1] + 1e-9)

    def interpolation(self, times):
        return np.array([np.interp(times, self.grid, unit) for unit in np.eye(len(self.grid))]).T

    def selection(self, names, times):
        return np.kron(np.eye(len(self.names))[[self.names.index(name) for name in names]], self.interpolation(times))

    def joint_components(self):
        """Triples of a share, a function of all columns, and scores."""
        if not self.separable:
            return list(
                zip(self.explained, self.functions.reshape(len(self.explained), -1), self.scores.T, strict=True)
            )
        implied = []
        for number, covariance in enumerate(self.covariance):
            values, vectors = np.linalg.eigh(covariance)
            for value, vector in zip(values, vectors.T, strict=True):
                vector *= np.sign(vector[np.abs(vector).argmax()])
                share = self.explained[number] * value / values.sum()
                implied.append((share, np.kron(vector, self.functions[number]), self.scores[:, number] @ vector))
        return sorted(implied, key=lambda component: -component[0])


def write_study(path, names, grid, seed, cohorts=None):
    """Smooth curves. In a cohort named "other", the first variable is turned upside down."""
    random = np.random.default_rng(seed)
    curves = len(cohorts) if cohorts else 70
    shapes = np.cos(np.pi * np.outer(np.arange(4), grid) / 10) / np.arange(1, 5)[:, None] ** 0.3
    scores = random.normal(size=(curves, 1, 4)) + 0.7 * random.normal(size=(curves, len(names), 4))
    values = scores @ shapes + 0.4 * random.normal(size=(curves, len(names), len(grid)))
    with h5py.File(path, "w") as file:
        if cohorts:
            values[np.array(cohorts) == "other", 0] *= -1
            values[np.array(cohorts) == "short", -1] = np.nan
            file["curves/cohort"], file["curves/subject"] = cohorts, [f"s{i}" for i in range(curves)]
        file["values"], file["grid"], file["variables/name"] = values, grid, names


class Compare(Case):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        write_study(cls.common / "a", ["x", "y", "z"], np.arange(8.0), 1)
        write_study(cls.common / "b", ["w", "z", "x"], np.array([2.5, 3, 3.7, 4.1, 5.2, 6, 6.4, 7.5, 10]), 2)
        write_study(
            cls.common / "c", ["x", "y", "z"], np.arange(6.0), 3, ["first"] * 50 + ["other"] * 50 + ["short"] * 50
        )
        for name in ("a_full", "a_ps", "a_naive", "b_full", "b_ps", "c_full", "c_ps"):
            run("fit", name[0], "--method", name[2:], "--components", 6, "-o", name, cwd=cls.common)

    def compare(self, *arguments, **options):
        return json.loads(run("compare", *arguments, "--json", cwd=self.common, **options).stdout)

    def check_surfaces(self, pair, fits, times, weights):
        names = pair["variables"]
        first, second = (f.selection(names, times) @ f.correlation @ f.selection(names, times).T for f in fits)
        cells = np.outer(*[np.tile(weights, len(names))] * 2) * (1 - np.eye(len(first)))
        difference = np.abs(first - second) * (cells > 0)
        self.assertAlmostEqual(pair["distance"], np.sqrt(np.average(difference**2, weights=cells)), 12)
        self.assertEqual(len(pair["blocks"]), len(names) * (len(names) + 1) // 2)
        for block in pair["blocks"]:
            at = np.ix_(*(np.repeat(names, len(times)) == block[key] for key in ("variable1", "variable2")))
            self.assertAlmostEqual(block["distance"], np.sqrt(np.average(difference[at] ** 2, weights=cells[at])), 12)
            self.assertAlmostEqual(block["largest_difference"], difference[at].max(), 12)

    def check_scores(self, found, first, second):
        self.assertAlmostEqual(found["ks"], stats.ks_2samp(first, second, method="asymp").statistic, 12)
        for side, scores in (("first", first), ("second", second)):
            expected = [scores.mean(), scores.std(ddof=1), *np.quantile(scores, [0.05, 0.25, 0.5, 0.75, 0.95])]
            np.testing.assert_allclose(
                [found[side]["mean"], found[side]["sd"], *found[side]["quantiles"]], expected, atol=1e-10
            )

    def check_components(self, pair, fits, times, weights):
        names, count = pair["variables"], len(pair["components"])
        shared = all(f.separable for f in fits)
        self.assertEqual(pair["component_kind"], "shared" if shared else "joint")
        sides = [
            list(zip(f.explained, f.functions, f.scores.swapaxes(0, 1), strict=True))
            if shared
            else f.joint_components()
            for f in fits
        ]
        bases = []
        for fit, side in zip(fits, sides, strict=True):
            to_common = fit.interpolation(times) if shared else fit.selection(names, times)
            basis = np.array([to_common @ function for _, function, _ in side[:count]])
            basis *= np.sqrt(np.resize(weights, basis.shape[1]))
            bases.append(basis / np.linalg.norm(basis, axis=1, keepdims=True))
        products = bases[0] @ bases[1].T
        for found, i, k in zip(
            pair["components"], *optimize.linear_sum_assignment(np.abs(products), maximize=True), strict=True
        ):
            self.assertEqual((found["first"], found["second"], found["sign"]), (i + 1, k + 1, np.sign(products[i, k])))
            self.assertAlmostEqual(found["congruence"], abs(products[i, k]), 10)
            np.testing.assert_allclose(found["explained"], [sides[0][i][0], sides[1][k][0]], rtol=1e-10)
            scores = sides[0][i][2], found["sign"] * sides[1][k][2]
            self.assertEqual([row["variable"] for row in found["scores"]], names if shared else [None])
            for row in found["scores"]:
                self.check_scores(
                    row,
                    *(s[:, f.names.index(row["variable"])] if shared else s for f, s in zip(fits, scores, strict=True)),
                )
        angles = np.degrees(linalg.subspace_angles(bases[0].T, bases[1].T))
        np.testing.assert_allclose(pair["principal_angles"], np.sort(angles), atol=1e-4)

    def check(self, pair, fits, absent=()):
        coarse, fine = sorted((fits, fits[::-1]), key=lambda both: both[0].times_within(both[1]).sum())[0]
        kept = coarse.times_within(fine)
        self.assertEqual(pair["variables"], [name for name in fits[0].names if name in fits[1].names])
        np.testing.assert_array_equal(pair["times"], coarse.grid[kept])
        pair["variables"] = [name for name in pair["variables"] if name not in absent]
        pair["blocks"] = [block for block in pair["blocks"] if block["distance"] is not None]
        self.check_surfaces(pair, fits, coarse.grid[kept], coarse.weights[kept])
        self.check_components(pair, fits, coarse.grid[kept], coarse.weights[kept])

    def test_every_pair_of_methods_orders_and_grids_matches_the_definitions(self):
        names = ["b_ps", "a_full", "a_ps", "a_naive", "b_full"]
        for components in (2, 6):
            found = self.compare(*names, "--components", components)
            self.assertEqual([fit["name"] for fit in found["fits"]], names)
            self.assertEqual(len(found["pairs"]), 10)
            for pair in found["pairs"]:
                with self.subTest(first=pair["first"], second=pair["second"], components=components):
                    self.assertEqual((len(pair["components"]), pair["permutation"]), (components, None))
                    self.check(pair, [Fit(self.common / pair[side]) for side in ("first", "second")])

    def test_order_and_sign_are_recovered(self):
        with h5py.File(shutil.copy(self.common / "a_full", self.path("mixed")), "r+") as file:
            functions = file["fpca/eigenfunctions"]
            functions[:4] = functions[()][[2, 0, 3, 1]] * np.array([1, -1, 1, 1])[:, None, None]
        pair = self.compare("a_full", self.path("mixed"))["pairs"][0]
        self.assertEqual([(c["second"], c["sign"]) for c in pair["components"]], [(2, -1), (4, 1), (1, 1), (3, 1)])
        self.assertEqual(pair["distance"], 0)
        self.assertLess(max(pair["principal_angles"]), 1e-4)

    def test_clock_times_meet_across_midnight(self):
        for name, start in (("late", 21), ("early", 0)):
            with h5py.File(shutil.copy(self.common / "a_full", self.path(name)), "r+") as file:
                file["grid"][:] += start
                file.attrs["clock"] = 1
        self.assertEqual(self.compare(self.path("late"), self.path("early"))["pairs"][0]["times"], [24, 25, 26, 27, 28])

    def test_cohorts_are_compared_where_both_have_data_and_tested(self):
        pairs = self.compare("c_full")["pairs"]
        on_two = self.compare("c_full", ranks=2)["pairs"]
        self.assertEqual(*([pair["permutation"]["p_value"] for pair in found] for found in (pairs, on_two)))
        self.assertEqual(
            [(p["first"], p["second"]) for p in pairs], [("first", "other"), ("first", "short"), ("other", "short")]
        )
        self.assertEqual(pairs[0]["permutation"]["p_value"], 1 / 200)
        self.assertGreater(pairs[1]["permutation"]["p_value"], 0.05)
        for pair in pairs:
            fits = [Fit(self.common / "c_full", "cohorts/" + pair[side]) for side in ("first", "second")]
            self.check(pair, fits, absent=["z"] if pair["second"] == "short" else [])
        self.assertIsNone(self.compare("c_full", "--permutations", 0)["pairs"][0]["permutation"])

    def test_a_variable_that_a_cohort_lacks_has_no_scores(self):
        pair = self.compare("c_ps", "--permutations", 0)["pairs"][1]
        self.assertEqual([row["ks"] is None for row in pair["components"][0]["scores"]], [False, False, True])

    def test_the_text_has_the_same_figures(self):
        pair = self.compare("c_full", "--permutations", 19)["pairs"][0]
        text = run("compare", "c_full", "--permutations", 19, cwd=self.common).stdout
        furthest = max(pair["blocks"], key=lambda block: block["distance"])
        self.assertIn(f"distance {pair['distance']:.3f}", text)
        self.assertIn("p = 0.05 from 19 permutations", text)
        self.assertRegex(
            text, rf"largest\n +{furthest['variable1']} +{furthest['variable2']} +{furthest['distance']:.3f}"
        )

    def test_levels_and_effects_match_the_definitions(self):
        people = ["--people", 30, "--days", "1-4", "--times", 7, "--covariates", "people.csv", "-o", "data.csv"]
        self.m2fpca("simulate", *people, "--truth", "a")
        self.m2fpca("simulate", *people, "--truth", "b", "--between", "rough", "--icc", 0.7, "--effect", 0.5)
        paths = self.path("a"), self.path("b")
        with h5py.File(paths[1], "r+") as file:
            file["carryover/lag"], file["carryover/correlation"] = [1, 2], np.arange(8).reshape(2, 4) / 10
            file["effects/name"][:] = [b"weekend", b"height", b"age", b"diagnosis"]
        done = self.m2fpca("compare", "a", "b", "--json")
        self.assertIn("not have the same covariates", done.stderr)
        pair, weights = json.loads(done.stdout)["pairs"][0], read(paths[0], "grid_weights")
        cells = np.outer(*[np.tile(weights, 4)] * 2)

        def check(found, first, second):
            self.assertAlmostEqual(found["distance"], np.sqrt(np.mean((first - second) ** 2 @ weights)), 12)
            self.assertAlmostEqual(found["largest_difference"], np.abs(first - second).max(), 12)
            np.testing.assert_allclose(found["mean"], [np.mean(first @ weights), np.mean(second @ weights)], atol=1e-12)

        for level in ("between", "within"):
            first, second = (read(path, f"{level}/covariance") for path in paths)
            self.assertAlmostEqual(
                pair[level]["distance"], np.sqrt(np.average((first - second) ** 2, weights=cells)), 12
            )
            for match in pair[level]["components"]:
                first = read(paths[0], f"{level}/scores")[:, match["first"] - 1]
                second = match["sign"] * read(paths[1], f"{level}/scores")[:, match["second"] - 1]
                self.check_scores(match["scores"][0], first, second)
                self.assertAlmostEqual(match["scores"][0]["correlation"], np.corrcoef(first, second)[0, 1], 12)
        icc, effects = ([read(path, name) for path in paths] for name in ("icc", "effects/estimate"))
        check(pair["icc"], *icc)
        check(pair["icc"]["variables"][2], icc[0][2], icc[1][2])
        self.assertEqual(pair["icc"]["variables"][2]["carryover"], [None, 0.2])
        self.assertEqual([row["term"] for row in pair["effects"][::4]], ["age", "diagnosis", "weekend"])
        check(pair["effects"][1], effects[0][0, 1], effects[1][2, 1])
        self.assertIn(
            f"within subjects: distance {pair['within']['distance']:.3f}", self.m2fpca("compare", "a", "b").stdout
        )

    def test_fitted_levels_and_effects_are_near_their_truth_and_each_cohorts(self):
        people = ["--people", 120, "--days", 3, "--times", 5, "--cohorts", 2, "--covariates", "people.csv"]
        self.m2fpca("simulate", *people, "-o", "data.h5", "--truth", "truth")
        terms = [f"--covariate={name}" for name in ("age", "diagnosis", "weekend", "unrelated")]
        self.m2fpca("fit", "data.h5", "--multilevel", *terms, "-o", "fit")
        pair = json.loads(self.m2fpca("compare", "fit", "truth", "--json").stdout)["pairs"][0]
        self.assertLess(max(pair[key]["distance"] for key in ("between", "within", "icc")), 0.1)
        self.assertGreater(pair["between"]["components"][0]["scores"][0]["correlation"], 0.9)
        self.assertLess(max(row["distance"] for row in pair["effects"] if row["term"] == "age"), 0.2)
        pair = json.loads(self.m2fpca("compare", "fit", "--permutations", 0, "--json").stdout)["pairs"][0]
        weights = read(self.path("fit"), "grid_weights")
        for found, name, at in (
            (pair["icc"]["variables"][1], "icc", 1),
            (pair["effects"][6], "effects/estimate", (1, 2)),
        ):
            means = [read(self.path("fit"), f"cohorts/site{k}/{name}")[at] @ weights for k in (1, 2)]
            np.testing.assert_allclose(found["mean"], means)

    def test_what_cannot_be_compared_is_refused(self):
        fit = self.common / "a_full"
        with h5py.File(shutil.copy(fit, self.path("later")), "r+") as file:
            file["grid"][:] += 7
        with h5py.File(shutil.copy(fit, self.path("renamed")), "r+") as file:
            file["variables/name"][:] = [b"p", b"q", b"r"]
        self.assert_refused(["compare", fit, "later"], "fewer than two times in common")
        self.assert_refused(["compare", fit, "renamed"], "no variable of the same name")
        self.assert_refused(["compare", fit], "give a second file", ranks=2)
        self.assert_refused(["compare", fit, fit, "--permutations", 9], "cohorts of one fit", status=2)
