"""Subjects' summaries, and their way back into classify."""

import numpy as np
from harness import Case, read
from tables import numbers, read_table, write_result, write_table

BIOMARKERS = ["biomarkers", "f.h5", "-o", "b.csv"]
CLASSIFY = ["classify", "b.csv", "--subjects", "s.csv", "--label", "dx", "--reference", "-", "-o", "c.csv"]


class Biomarkers(Case):
    def fit(self, curves, method="ps", components=3, variables=("sad", "steps")):
        shape = (len(curves), components, *([len(variables)] if method == "ps" else []))
        scores, group = np.random.default_rng(1).normal(size=shape), "ps" if method == "ps" else "fpca"
        write_result(self.path("f.h5"), list(variables), [0, 1], curves, {f"{group}/scores": scores}, method=method)
        return scores

    def table(self, *options):
        self.m2fpca(*BIOMARKERS, *options)
        return read_table(self.path("b.csv"))

    def test_means_and_sds_for_each_variable(self):
        scores = self.fit([("", "007", "1"), ("", "007", "2"), ("", "007", "3"), ("", "7", "1")])
        rows = self.table()
        names = [f"{name}_fpc{k}_{what}" for name in ("sad", "steps") for k in (1, 2) for what in ("mean", "sd")]
        self.assertEqual(list(rows[0]), ["subject", "curves", *names])
        self.assertEqual([(row["subject"], row["curves"]) for row in rows], [("007", "3"), ("7", "1")])
        for name, own in zip(names[::2], scores[:, :2].T.reshape(4, -1), strict=True):
            np.testing.assert_allclose(numbers(rows, name), [own[:3].mean(), own[3]])
            np.testing.assert_allclose(numbers(rows, name.replace("mean", "sd")), [own[:3].std(ddof=1), np.nan])

    def test_subjects_that_straddle_blocks_of_the_file(self):
        scores = self.fit([("", str(i // 7), str(i % 7)) for i in range(700)], "full", components=400)
        rows = self.table("--components", 3)
        self.assertEqual(list(rows[0])[-2:], ["fpc3_mean", "fpc3_sd"])
        np.testing.assert_allclose(numbers(rows, "fpc3_sd"), scores[:, 2].reshape(-1, 7).std(1, ddof=1))

    def test_a_real_fit_agrees_with_its_exported_scores(self):
        self.m2fpca("simulate", "-n", 60, "--times", 6, "-o", "d.h5")
        for method, group, column in (("ps", "ps", -4), ("full", "fpca", 2)):
            self.m2fpca("fit", "d.h5", "--method", method, "--components", 2, "-o", "f.h5")
            self.m2fpca("export", "f.h5", "-o", method)
            rows = self.table()
            scores = read(self.path("f.h5"), f"{group}/scores")
            first = scores[:, 0, -1] if method == "ps" else scores[:, 0]
            np.testing.assert_array_equal(numbers(rows, list(rows[0])[column]), first)
            np.testing.assert_array_equal(numbers(read_table(self.path(f"{method}/scores.csv")), "score"), scores.flat)

    def test_too_few_components(self):
        self.fit([("", "a", "")], "full", components=1)
        self.assertEqual(list(self.table()[0]), ["subject", "curves", "fpc1_mean", "fpc1_sd"])
        self.assert_refused([*BIOMARKERS, "--components", 2], "has 1 component, not 2")
        self.assert_refused([*BIOMARKERS, "-o", "f.h5"], "replace an input", status=2)
        write_result(self.path("f.h5"), ["x"], [0, 1], [("", "a", "")], {}, kind="study")
        self.assert_refused(BIOMARKERS, "holds no scores")

    def test_formulas_stay_text_and_still_find_their_labels(self):
        guarded = ["=1+1", "+31", "@x", "-2+3", "-Inf", "'=1+1", '=A("b,c")', "\uff1dx"]
        plain = ["-5", "-1.5e3", "'t Hart", "a=b", "two\nlines", "NA", "Zo\u00eb;"]
        self.fit([("", name, day) for name in guarded + plain for day in "12"], variables=("=v", "w"))
        rows = self.table()
        self.assertEqual([row["subject"] for row in rows], ["'" + name for name in guarded] + plain)
        self.assertIn("'=v_fpc1_mean", rows[0])
        labels = [[name, "-+"[i % 2]] for i, name in enumerate(guarded + plain)]
        write_table(self.path("s.csv"), ["id", "dx"], labels)
        done = self.m2fpca(*CLASSIFY, "--lambda", 1)
        self.assertIn("- (8, the reference), + (7)", done.stdout)
        row = read_table(self.path("c.csv"))[1]
        self.assertEqual((row["class"], row["feature"]), ("'-", "'=v_fpc1_mean"))

    def test_one_id_in_two_cohorts_is_two_subjects(self):
        people = [("3", name) for name in "abc"] + [("4", name) for name in "cde"]
        scores = self.fit([(*person, day) for person in people for day in "12"], "full")
        rows = self.table()
        self.assertEqual([(row["cohort"], row["subject"]) for row in rows], people)
        np.testing.assert_allclose(numbers(rows, "fpc1_mean"), scores[:, 0].reshape(-1, 2).mean(1))
        write_table(self.path("s.csv"), ["id", "dx"], zip("abcde", "--+++", strict=True))
        self.assert_refused(CLASSIFY, "subject 'c' in cohort '3' and another in '4'")
        write_table(self.path("s.csv"), ["id", "cohort", "dx"], zip("abccde", "333444", "---+++", strict=True))
        self.assertIn("- (3, the reference), + (3)", self.m2fpca(*CLASSIFY, "--lambda", 1).stdout)
        self.assertNotIn("cohort", self.path("c.csv").read_text())
