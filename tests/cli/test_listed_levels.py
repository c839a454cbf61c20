"""--levels, by which R and Python pass on the order of their factors."""

import numpy as np

import harness

WORDS = ["calm", "so-so, really", "NA", "agitated"]
PLACES = ["home", "out", "work"]


class ListedLevels(harness.Case):
    def setUp(self):
        super().setUp()
        self.codes = np.random.default_rng(1).integers(0, 4, (30, 4))
        rows = [
            f'{i},{t},"{WORDS[code]}",{PLACES[(i + t) % 3]},{[1, 2, 10][code % 3]}'
            for (i, t), code in np.ndenumerate(self.codes)
        ]
        self.write("data.csv", "\n".join(["id,time,mood,place,dose", *rows]))
        listed = [f'mood,"{word}",yes' for word in [*WORDS, "unused"]]
        listed += [f"place,{word},no" for word in PLACES] + [f"dose,{word},no" for word in ("1", "10", "2")]
        self.write("levels.csv", "\n".join(["column,level,ordered", *listed]))

    def fit(self, *options, **settings):
        return self.m2fpca("fit", "data.csv", "--levels", "levels.csv", "-o", "fit.h5", *options, **settings)

    def read(self, dataset):
        return harness.read(self.path("fit.h5"), dataset)

    def test_a_scale_is_a_variable_and_categories_are_not(self):
        self.assertNotIn("alphabet", self.fit(ranks=2).stderr)
        self.assertEqual(self.read("variables/name"), ["mood", "dose"])
        self.assertEqual(self.read("variables/labels/0"), [*WORDS, "unused"])
        np.testing.assert_array_equal(self.read("values")[:, 0], self.codes)
        np.testing.assert_array_equal(self.read("values")[:, 1], np.array([1, 2, 10])[self.codes % 3])

    def test_chosen_categories_in_the_order_of_the_alphabet_get_a_warning(self):
        done = self.fit("--var", "place", "--var", "mood:na=NA")
        self.assertEqual(done.stderr.count("order of the alphabet"), 1)
        self.assertEqual(self.read("variables/labels/0"), PLACES)
        np.testing.assert_array_equal(np.isnan(self.read("values")[:, 1]), self.codes == WORDS.index("NA"))

    def test_a_wrong_table_is_refused(self):
        self.write("levels.csv", "column,level,ordered\nmood,calm,perhaps\n")
        self.assert_refused(["fit", "data.csv", "--levels", "levels.csv", "--dry-run"], "line 2", "perhaps", ranks=2)
