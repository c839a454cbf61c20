"""Warnings about the data, all the way to the result and the report; and features made from the label."""

import shlex

import numpy as np
from harness import Case, read


def diary(code):
    """Subjects of two arms, with a rating and a pulse; one rating in twenty is `code`."""
    random = np.random.default_rng(4)
    rows = ["id,day,time,arm,rating,pulse"]
    for subject, day, time in np.ndindex(20, 3, 4):
        rating = code if len(rows) % 20 == 7 else random.integers(1, 6)
        rows.append(f"p{subject},{day},{time},{subject % 2},{rating},{random.integers(60, 120)}")
    return "\n".join(rows) + "\n"


def advice(warning):
    return shlex.split(warning.split("give ")[1].split(" (")[0])


class Warnings(Case):
    def about(self, name, phrase):
        return [warning for warning in read(self.path(name), "warnings") if phrase in warning]

    def test_they_reach_results_and_reports_and_their_advice_works(self):
        self.write("d.csv", diary(88))
        self.m2fpca("fit", "d.csv", "--method", "ps", "-o", "raw.h5", ranks=2)
        (code,) = self.about("raw.h5", "rating holds 88 (12 values), first in d.csv, line 8")
        (trait,) = self.about("raw.h5", "arm never varies within a subject")
        self.m2fpca("report", "raw.h5", "-o", "raw.html")
        self.assertIn("rating holds 88 (12 values)", self.path("raw.html").read_text(encoding="utf-8"))

        self.m2fpca("biomarkers", "raw.h5", "-o", "b.csv")
        classify = ["classify", "b.csv", "--subjects", "d.csv", "--label", "arm", "--reference", 0, "-o", "c.csv"]
        self.assert_refused(classify, "arm_fpc1_mean", "made from the label")

        self.m2fpca("fit", "d.csv", *advice(code), "-o", "coded.h5")
        values = read(self.path("coded.h5"), "values")
        self.assertEqual(np.isnan(values).sum((0, 2)).tolist(), [0, 12, 0])
        self.assertEqual(self.about("coded.h5", " holds "), [])

        self.write("clean.csv", diary(3))
        self.m2fpca("fit", "clean.csv", *advice(trait), "-o", "fit.h5")
        self.assertEqual(read(self.path("fit.h5"), "variables/name"), ["rating", "pulse"])
        self.m2fpca("predict", "fit.h5", "d.csv", "--var", "ratng:na=88", "-o", "new.h5")
        self.assertEqual(len(self.about("new.h5", "rating holds 88")), 1)
        self.assertEqual(len(self.about("new.h5", "--var ratng matches no variable")), 1)
        self.assert_refused(["predict", "fit.h5", "d.csv", "--time", "tiem", "-o", "x.h5"], "no column 'tiem'")

    def test_a_rating_named_like_the_label_is_only_warned_of(self):
        random = np.random.default_rng(2)
        rows = [f"s{i},{i % 2},{i % 2 + random.normal():.3f}" for i in range(40)]
        self.write("t.csv", "\n".join(["subject,anxiety,anxiety_fpc1_mean", *rows]))
        done = self.m2fpca("classify", "t.csv", "--label", "anxiety", "--reference", 0, "-o", "c.csv")
        self.assertIn("named like the label anxiety", done.stderr)

    def test_a_joint_score_that_copies_the_label_is_warned_of(self):
        random = np.random.default_rng(3)
        for noise, warned in ((0.1, True), (1, False)):
            rows = [f"s{i},{i % 2},{i % 2 + noise * random.normal():.3f}" for i in range(40)]
            self.write("t.csv", "\n".join(["subject,arm,fpc1_mean", *rows]))
            done = self.m2fpca("classify", "t.csv", "--label", "arm", "--reference", 0, "-o", f"{noise}.csv")
            self.assertEqual("of the variance of fpc1_mean" in done.stderr, warned)

    def test_simulated_hdf5_files_get_none(self):
        for scenario, curves, times in (("smooth", 15, 48), ("moving", 200, 24), ("collinear", 30, 4)):
            with self.subTest(scenario):
                size = ["-n", curves, "--times", times, "--missing", 0.3]
                self.m2fpca("simulate", "--scenario", scenario, *size, "-o", "s.h5")
                self.assertNotIn("warning", self.m2fpca("fit", "s.h5", "--dry-run", "-o", "f.h5").stderr)
