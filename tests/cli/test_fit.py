"""The fit against references and definitions, and its independence of ranks, row order and kernels."""

import random

import h5py
import numpy as np
from harness import ROOT, SHARED, Case, attributes, needs_shared, read, run

TYPES = ["binary", "ordinal", "truncated", "continuous"]
VARIABLES = [word for name in TYPES for word in ("--var", f"{name}:{name}")]


def ise(path, truth):
    return np.mean((read(path, "correlation") - read(truth, "correlation")) ** 2)


class Reference(Case):
    def test_the_papers_estimator(self):
        folder = ROOT / "tests" / "reference" / "paper-fit"
        self.m2fpca("fit", folder / "data.csv", *VARIABLES, "--surface", "paper", "--basis", 5, "-o", "fit.h5", ranks=2)
        for name, dataset, tolerance in [
            ("tau", "tau/value", 1e-14),
            ("pairs", "tau/pairs", 0),
            ("correlation", "correlation", 1e-3),
        ]:
            expected = np.loadtxt(folder / f"{name}.csv", delimiter=",")
            np.testing.assert_allclose(read(self.path("fit.h5"), dataset), expected, rtol=0, atol=tolerance)

    @needs_shared
    def test_a_real_diary(self):
        data = SHARED / "data" / "fried2022" / "clean_ema.csv"
        items = [word for item in (3, 4, 2, 10, 15, 18) for word in ("--var", f"Q{item}:ordinal")]
        self.m2fpca("fit", data, "--id", "ID", "--day", "Day", "--time", "beepvar", *items, "-o", "fit.h5")
        self.assertEqual(len(read(self.path("fit.h5"), "curves/subject")), 1064)
        blocks = read(self.path("fit.h5"), "correlation").reshape(6, 4, 6, 4)
        same_time = [np.diag(blocks[j, :, j + 1]).mean() for j in (0, 2, 4)]
        # Each cell's tau inverted by itself, through scipy's bivariate normal.
        np.testing.assert_allclose(same_time, [0.808, 0.713, -0.757], atol=0.05)


class Invariance(Case):
    def assert_same_fit(self, first, second):
        for dataset, tolerance in [
            ("tau/value", 0),
            ("correlation", 1e-8),
            ("latent", 1e-4),
            ("latent_sd", 1e-4),
            ("fpca/scores", 1e-4),
        ]:
            found, expected = read(self.path(second), dataset), read(self.path(first), dataset)
            np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance, err_msg=f"{dataset} of {second}")

    def test_ranks_row_order_and_kernels(self):
        self.m2fpca("simulate", "-n", 130, "--times", 8, "--missing", 0.2, "--layout", "long", "-o", "data.csv")
        self.m2fpca("fit", "data.csv", *VARIABLES, "-o", "alone.h5")
        for ranks in (2, 3, 5):
            self.m2fpca("fit", "data.csv", *VARIABLES, "-o", f"{ranks}.h5", ranks=ranks)
            self.assert_same_fit("alone.h5", f"{ranks}.h5")
        header, *rows = self.path("data.csv").read_text().splitlines()
        random.Random(1).shuffle(rows)
        self.write("shuffled.csv", "\n".join([header, *rows]))
        for kernels in ("portable", "avx2"):
            self.m2fpca("fit", "shuffled.csv", *VARIABLES, "-o", "other.h5", env={"M2FPCA_KERNELS": kernels})
            self.assertIn(attributes(self.path("other.h5"))["kernels"], (kernels, "portable"))
            self.assert_same_fit("alone.h5", "other.h5")

    def test_more_ranks_than_blocks(self):
        self.m2fpca("simulate", "-n", 60, "--variables", 2, "--times", 20, "-o", "data.h5")
        for surface in (["--surface", "auto"], ["--surface", "paper", "--basis", 5]):
            self.m2fpca("fit", "data.h5", *surface, "-o", "alone.h5")
            self.m2fpca("fit", "data.h5", *surface, "-o", "five.h5", ranks=5)
            self.assert_same_fit("alone.h5", "five.h5")

    def test_the_fast_route_is_near_full_ep_wherever_its_matrix_lies(self):
        design = ["--scenario", "collinear", "-n", 100, "--variables", 6, "--times", 14, "--missing", 0.4]
        self.m2fpca("simulate", *design, "-o", "data.h5")
        fit = ["fit", "data.h5", "--floor", 0.01, "--latent"]
        self.m2fpca(*fit, "exact", "-o", "exact.h5")
        self.m2fpca(*fit, "fast", "-o", "fast.h5")
        self.m2fpca(*fit, "fast", "-o", "spread.h5", ranks=3, env={"M2FPCA_NODE_MATRIX_BYTES": "1"})
        self.assert_same_fit("fast.h5", "spread.h5")
        for dataset in ("latent", "latent_sd"):
            gap = read(self.path("fast.h5"), dataset) - read(self.path("exact.h5"), dataset)
            self.assertTrue(1e-6 < np.sqrt(np.mean(gap**2)) < 0.03)


class Methods(Case):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.data, cls.truth, cls.full = (cls.common / name for name in ("data.h5", "truth.h5", "full.h5"))
        run("simulate", "-n", 300, "--times", 10, "--missing", 0.1, "--seed", 3, "-o", cls.data, "--truth", cls.truth)
        run("fit", cls.data, "-o", cls.full)
        cls.weights = np.r_[0.5, np.ones(8), 0.5] / 9

    def fit(self, *options):
        self.m2fpca("fit", self.data, *options, "-o", "fit.h5")
        return self.path("fit.h5")

    def assert_components(self, path, group, kernel, weights):
        values, vectors = np.linalg.eigh(kernel * np.sqrt(np.outer(weights, weights)))
        values, vectors = values[::-1], vectors.T[::-1] / np.sqrt(weights)
        count = np.searchsorted(np.cumsum(values), 0.95 * values.sum()) + 1
        functions = read(path, f"{group}/eigenfunctions").reshape(count, -1)
        np.testing.assert_allclose(read(path, f"{group}/eigenvalues"), values[:count])
        np.testing.assert_allclose(read(path, f"{group}/explained"), values[:count] / values.sum())
        np.testing.assert_allclose(np.abs(functions), np.abs(vectors[:count]), atol=1e-7)
        np.testing.assert_allclose(functions.max(axis=1), np.abs(functions).max(axis=1), rtol=1e-9)
        return functions

    def assert_joint_components(self, path):
        latent = read(path, "latent").reshape(-1, 40)
        weights = np.tile(self.weights, 4)
        functions = self.assert_components(path, "fpca", np.cov(latent.T), weights)
        scores = (latent - latent.mean(axis=0)) * weights @ functions.T
        np.testing.assert_allclose(read(path, "fpca/scores"), scores, atol=1e-10)

    def test_components_and_spectrum_follow_their_definitions(self):
        np.testing.assert_allclose(read(self.full, "grid_weights"), self.weights)
        self.assert_joint_components(self.full)
        surfaces, values = read(self.full, "surfaces/correlation"), read(self.full, "spectrum/eigenvalues")
        vectors = read(self.full, "spectrum/eigenvectors")
        np.testing.assert_allclose(values, np.linalg.eigvalsh(surfaces)[::-1], atol=1e-10)
        np.testing.assert_allclose(vectors @ surfaces, vectors * values[: len(vectors), None], atol=1e-10)

    def test_fewer_curves_than_columns(self):
        self.m2fpca("simulate", "-n", 15, "--times", 10, "-o", "few.h5")
        self.assertIn("fewer curves", self.m2fpca("fit", "few.h5", "-o", "fit.h5", ranks=2).stderr)
        self.assert_joint_components(self.path("fit.h5"))

    def test_components_of_the_correlation(self):
        fit = self.fit("--components-of", "correlation")
        self.assert_components(fit, "fpca", read(fit, "correlation"), np.tile(self.weights, 4))

    def test_the_default_beats_the_paper_and_its_intervals_cover(self):
        paper = self.fit("--surface", "paper", "--basis", 5)
        self.assertLess(ise(self.full, self.truth), 0.65 * ise(paper, self.truth))
        sd = read(self.full, "latent_sd")
        miss = np.abs(read(self.full, "latent") - read(self.truth, "latent"))
        self.assertTrue(0.92 < np.mean(miss[sd > 0] < 1.96 * sd[sd > 0]) < 0.97)

    def test_noise_leaves_a_jump_at_the_diagonal(self):
        self.m2fpca(
            "simulate", "--scenario", "noisy", "-n", 400, "--times", 10, "-o", "noisy.h5", "--truth", "truth.h5"
        )
        self.m2fpca("fit", "noisy.h5", "-o", "fit.h5")
        found, truth = (read(self.path(name), "correlation")[30:] for name in ("fit.h5", "truth.h5"))
        for offset in (31, 20, 21):  # a neighbouring time; another variable at the same time, and at the next
            self.assertAlmostEqual(np.diag(found, offset)[:9].mean(), np.diag(truth, offset)[:9].mean(), delta=0.06)

    def test_univariate_components_are_those_of_a_fit_to_that_variable(self):
        paper = ["--surface", "paper", "--basis", 5]
        self.m2fpca("fit", self.data, "--var", "ordinal", *paper, "-o", "one.h5")
        fit = self.fit(*paper)
        for name in ("eigenvalues", "scores"):
            expected = read(self.path("one.h5"), f"fpca/{name}")
            np.testing.assert_allclose(read(fit, f"univariate/ordinal/{name}"), expected, atol=5e-3)

    def test_the_separable_method_counts_what_prediction_loses(self):
        """Two binary variables, and two continuous ones that share their gaps."""
        grid = np.linspace(0, 1, 10)
        truth = np.kron(0.4 * np.eye(4) + 0.6, np.exp(-4 * np.abs(grid - grid[:, None])))
        draw = np.random.default_rng(1)
        values = draw.multivariate_normal(np.zeros(40), truth, 1500, method="cholesky").reshape(-1, 4, 10)
        values[:, :2] = values[:, :2] > 0.5
        values[:, 2:] += np.where(draw.random((1500, 1, 10)) < 0.6, np.nan, 0)
        with h5py.File(self.path("gaps.h5"), "w") as file:
            file["values"], file["grid"], file["variables/name"] = values, grid, list("abcd")
        self.m2fpca("fit", "gaps.h5", "--method", "ps", "-o", "fit.h5", ranks=2)
        found = read(self.path("fit.h5"), "correlation")
        self.assertGreater(np.linalg.eigvalsh(found)[0], 0)
        errors = np.sqrt(np.mean((found - truth).reshape(4, 10, 4, 10) ** 2, axis=(1, 3)))
        self.assertLess(errors.max(), 0.05, errors)

    def test_the_papers_separable_method(self):
        fit = self.fit("--method", "ps", "--surface", "paper", "--basis", 5)
        pooled = np.mean([read(fit, f"univariate/{name}/correlation") for name in TYPES], axis=0)
        functions = self.assert_components(fit, "ps", pooled, self.weights)
        centred = read(fit, "latent") - read(fit, "latent").mean(axis=0)
        scores = np.einsum("njt,t,lt->nlj", centred, self.weights, functions)
        np.testing.assert_allclose(read(fit, "ps/scores"), scores, atol=1e-10)
        np.testing.assert_allclose(read(fit, "ps/score_covariance")[1], np.cov(scores[:, 1].T), atol=1e-10)
        root = np.sqrt(self.weights)
        every = np.linalg.eigh(pooled * np.outer(root, root))[1].T / root
        implied = sum(np.kron(np.cov((centred * self.weights @ phi).T), np.outer(phi, phi)) for phi in every)
        scale = np.sqrt(np.diag(implied))
        np.testing.assert_allclose(read(fit, "correlation"), implied / np.outer(scale, scale), atol=1e-6)
        self.assertTrue(np.isnan(read(fit, "tau/value")[:10, 10:]).all())
        self.assertFalse(read(fit, "tau/pairs")[:10, 10:].any())

    def test_the_naive_method(self):
        fit = self.fit("--method", "naive")
        values = read(fit, "values").reshape(-1, 40)
        seen = ~np.isnan(values)
        expected = [[np.cov(values[seen[:, a] & seen[:, b]][:, [a, b]].T)[0, 1] for a in range(40)] for b in range(40)]
        np.testing.assert_allclose(read(fit, "correlation"), expected, atol=1e-10)
        np.testing.assert_allclose(read(fit, "latent").reshape(-1, 40)[seen], values[seen], atol=1e-10)
        self.assert_joint_components(fit)

    def test_bic_keeps_the_basis_with_the_least_criterion(self):
        fit = self.fit("--surface", "paper", "--var", "binary", "--var", "continuous")
        criterion, size = read(fit, "bic/criterion"), attributes(fit, "tuning")["basis"]
        self.assertEqual(read(fit, "bic/basis")[criterion.argmin()], size)
        correlation, latent = read(fit, "correlation"), read(fit, "latent").reshape(300, -1)
        expected = 300 * np.linalg.slogdet(correlation)[1] + np.sum(latent.T * np.linalg.solve(correlation, latent.T))
        self.assertAlmostEqual(criterion.min(), expected + size * (size + 1) / 2 * np.log(300), places=5)

    def test_options_that_set_the_floor_cells_and_components(self):
        fit = self.fit("--floor", 0.5, "--components", 1, "--refine", 0)
        self.assertEqual(read(fit, "fpca/scores").shape, (300, 1))
        self.assertGreater(np.linalg.eigvalsh(read(fit, "correlation"))[0], 0.3)
        fit = self.fit("--min-pairs", 45000, "--explained", 0.5, "--refine", 0)
        np.testing.assert_allclose(read(fit, "correlation"), np.eye(40), atol=1e-12)
        explained = read(fit, "fpca/explained")
        self.assertTrue(explained[:-1].sum() < 0.5 <= explained.sum())
        self.assert_refused(["fit", self.data, "--basis", 3, "-o", "bad.h5"], "--basis", status=2, ranks=2)

    def test_a_refinement_is_an_em_step(self):
        options = ["--var", "continuous", "--floor", 0.001, "--refine"]
        start = self.fit(*options, 0)
        correlation, latent, sd = (read(start, name) for name in ("correlation", "latent", "latent_sd"))
        moment = latent[:, 0].T @ latent[:, 0]
        for unseen in sd[:, 0] > 0:
            moment[np.ix_(unseen, unseen)] += np.linalg.inv(np.linalg.inv(correlation)[np.ix_(unseen, unseen)])
        scale = np.sqrt(np.diag(moment))
        np.testing.assert_allclose(
            read(self.fit(*options, 1), "correlation"), moment / np.outer(scale, scale), atol=1e-9
        )
