"""A fit depends neither on how its study lies over ranks and nodes, nor on the order of its variables and files."""

import h5py
import numpy as np
from harness import Case, attributes, read, run

TIMES = 10
NAMES = ["binary", "ordinal", "truncated", "continuous"]


def numbers_of(path):
    """Every numeric dataset."""
    found = {}
    with h5py.File(path, "r") as file:
        file.visititems(
            lambda name, item: (
                found.update({name: item[()]}) if isinstance(item, h5py.Dataset) and item.dtype.kind in "fi" else None
            )
        )
    return found


class Spread(Case):
    @classmethod
    def setUpClass(cls):
        """Two cohorts of subjects with 1 to 5 days, so sparse that some cells are too thin to split."""
        super().setUpClass()
        run("simulate", "-n", 150, "--times", TIMES, "--missing", 0.7, "--seed", 4, "-o", cls.common / "drawn.h5")
        cls.values = read(cls.common / "drawn.h5", "values")
        cls.subjects = np.repeat(np.arange(50), np.tile([1, 2, 3, 4, 5], 10))
        cls.files = [cls.common / "north.csv", cls.common / "south.csv"]
        for path, curves in zip(cls.files, (range(45), range(45, 150)), strict=True):
            rows = [
                ",".join(map(str, [cls.subjects[i], i, t, *cls.values[i, :, t]])).replace("nan", "")
                for i in curves
                for t in range(TIMES)
            ]
            path.write_text("\n".join(["id,day,time," + ",".join(NAMES), *rows]))

    def fit(self, name, *options, files=None, order=NAMES, **launch):
        variables = [word for name in order for word in ("--var", f"{name}:{name}")]
        self.m2fpca("fit", *(files or self.files), *variables, *options, "-o", name, **launch)
        return self.path(name)

    def assert_same_file(self, first, second):
        expected, found = numbers_of(first), numbers_of(second)
        self.assertEqual(found.keys(), expected.keys())
        for name, numbers in expected.items():
            exact = name.startswith(("values", "tau/", "margins/offset"))
            np.testing.assert_allclose(found[name], numbers, rtol=0, atol=0 if exact else 2e-4, err_msg=name)
        for name in ("subject", "day", "cohort"):
            self.assertEqual(read(second, f"curves/{name}"), read(first, f"curves/{name}"))

    def test_cohorts_and_the_bootstrap_on_uneven_nodes(self):
        options = ["--cohort-per-file", "--bootstrap", 3, "--components", 2, "--floor", 0.05]
        for method in ("full", "ps", "naive"):
            with self.subTest(method):
                alone = self.fit("alone.h5", *options, "--method", method)
                nodes = {"M2FPCA_RANKS_PER_NODE": "3"}
                self.assert_same_file(alone, self.fit("nodes.h5", *options, "--method", method, ranks=5, env=nodes))

    def test_ranks_that_hold_no_subject(self):
        rows = self.files[1].read_text().splitlines()
        self.write("one.csv", "\n".join([rows[0], *("1," + row.split(",", 1)[1] for row in rows[1:])]))
        alone = self.fit("alone.h5", files=["one.csv"])
        self.assert_same_file(alone, self.fit("three.h5", files=["one.csv"], ranks=3))

    def test_the_order_of_variables_and_files(self):
        turn = [3, 1, 0, 2]
        columns = np.concatenate([np.arange(TIMES) + TIMES * j for j in turn])
        for options in (["--cohort-per-file"], ["--latent", "fast"], ["--method", "ps"]):
            with self.subTest(options):
                first = self.fit("first.h5", *options)
                second = self.fit("second.h5", *options, files=self.files[::-1], order=[NAMES[j] for j in turn])
                self.assertEqual(attributes(first, "tuning")["floor"], attributes(second, "tuning")["floor"])
                expected = read(first, "correlation")[np.ix_(columns, columns)]
                np.testing.assert_allclose(read(second, "correlation"), expected, rtol=0, atol=1e-6)
                np.testing.assert_allclose(read(second, "latent"), read(first, "latent")[:, turn], rtol=0, atol=1e-4)

    def test_the_size_of_the_repair_is_told(self):
        said = self.m2fpca("fit", self.files[0], "--surface", "paper", "--basis", 6, "-o", "fit.h5").stdout
        surfaces, tuning = read(self.path("fit.h5"), "surfaces/correlation"), attributes(self.path("fit.h5"), "tuning")
        least = np.linalg.eigvalsh(surfaces)[0]
        moved = np.abs(read(self.path("fit.h5"), "correlation") - surfaces).max()
        self.assertLess(least, -0.1)
        self.assertAlmostEqual(tuning["least_eigenvalue"], least)
        self.assertAlmostEqual(tuning["largest_repair"], moved)
        self.assertIn(f"before the floor: {least:.2g}. The floor moved correlations by up to {moved:.2g}.", said)
