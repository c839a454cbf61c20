"""Subjects' summaries, and their way back into classify."""

import os
import re
import unittest
from pathlib import Path

import numpy as np
from harness import PROGRAM, ROOT, SANITIZED, SHARED, Case, execute, needs_shared, read
from tables import numbers, read_table, write_result, write_table

BIOMARKERS = ["biomarkers", "f.h5", "-o", "b.csv"]
CLASSIFY = ["classify", "b.csv", "--subjects", "s.csv", "--label", "dx", "--reference", "-", "-o", "c.csv"]


class Biomarkers(Case):
    def fit(self, curves, method="ps", components=3, variables=("sad", "steps"), more=None):
        shape = (len(curves), components, *([len(variables)] if method == "ps" else []))
        scores, group = np.random.default_rng(1).normal(size=shape), "ps" if method == "ps" else "fpca"
        datasets = {f"{group}/scores": scores, **(more or {})}
        write_result(self.path("f.h5"), list(variables), [0, 1], curves, datasets, method=method)
        return scores

    def table(self, *options):
        self.done = self.m2fpca(*BIOMARKERS, *options)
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
        self.assertIn("1 id is in more than one cohort (c)", self.done.stderr)
        self.assertEqual([(row["cohort"], row["subject"]) for row in rows], people)
        np.testing.assert_allclose(numbers(rows, "fpc1_mean"), scores[:, 0].reshape(-1, 2).mean(1))
        write_table(self.path("s.csv"), ["id", "dx"], zip("abcde", "--+++", strict=True))
        self.assert_refused(CLASSIFY, "subject 'c' in cohort '3' and another in '4'")
        write_table(self.path("s.csv"), ["id", "cohort", "dx"], zip("abccde", "333444", "---+++", strict=True))
        done = self.m2fpca(*CLASSIFY, "--lambda", 1, "--predictions", "p.csv")
        self.assertIn("- (3, the reference), + (3)", done.stdout)
        self.assertIn("1 id is in more than one cohort (c)", done.stderr)
        self.assertEqual(len({row["fold"] for row in read_table(self.path("p.csv")) if row["subject"] == "c"}), 1)
        self.assertNotIn("cohort", self.path("c.csv").read_text())

    def assert_grouped(self, rows, column, curves, groups, scores):
        keys = [(curve[1], group) for curve, group in zip(curves, groups, strict=True)]
        expected = sorted({key for key in keys if key[1]})
        self.assertEqual(list(rows[0])[:3], ["subject", column, "curves"])
        self.assertEqual([(row["subject"], row[column]) for row in rows], expected)
        for row, key in zip(rows, expected, strict=True):
            own = scores[[other == key for other in keys], 1]
            found = [numbers([row], name)[0] for name in ("curves", "fpc2_mean", "fpc2_sd")]
            np.testing.assert_allclose(found, [len(own), own.mean(), own.std(ddof=1) if len(own) > 1 else np.nan])

    def test_by_a_column_that_changes_between_days(self):
        curves = [("", name, f"2024-03-{day}") for name in "abcd" for day in range(11, 18)]  # Monday to Sunday
        scores = self.fit(curves, "full")
        weekends = (["weekday"] * 5 + ["weekend"] * 2) * 4
        self.assert_grouped(self.table("--by", "weekend"), "weekend", curves, weekends, scores)
        self.assert_grouped(self.table("--by", "day"), "day", curves, [curve[2] for curve in curves], scores)
        self.assert_refused([*BIOMARKERS, "--by", "period"], "does not hold 'period'", "--subjects")
        periods = ["2", "1", "2", "", "1", "1", "2"] * 4
        by_period = ["--by", "period", "--subjects", "s.csv"]
        days = [[name, f"3/{day[-2:]}/2024", period] for (_, name, day), period in zip(curves, periods, strict=True)]
        write_table(self.path("s.csv"), ["person", "Day", "period"], days[::-1])
        self.assert_grouped(self.table(*by_period), "period", curves, periods, scores)
        self.assertIn("left out 4 curves with no period", self.done.stderr)

        done = self.m2fpca("classify", "b.csv", "--label", "period", "--reference", 1, "--lambda", 1, "-o", "c.csv")
        self.assertIn("1 (4, the reference), 2 (4)", done.stdout)
        write_table(self.path("s.csv"), ["id", "period", "pain"], zip("aabbccdd", "21" * 4, range(8), strict=True))
        regress = ["classify", "b.csv", "--subjects", "s.csv", "--outcome", "pain", "--lambda", 1, "-o", "c.csv"]
        self.m2fpca(*regress, "--predictions", "p.csv")
        np.testing.assert_array_equal(numbers(read_table(self.path("p.csv")), "observed"), np.arange(8) ^ 1)
        self.assertNotIn("period", self.path("c.csv").read_text())
        self.assert_refused([*BIOMARKERS, *by_period], "'a' is both '2' and '1'", "no column 'day'")

    def test_by_a_column_of_the_data_whose_nights_run_past_midnight(self):
        random = np.random.default_rng(1)
        nights = [(site, number, night) for site in "NS" for number in range(3) for night in range(4)]
        drugs = ["AB"[(number + night // 2) % 2] for _, number, night in nights]
        rows = [
            [f"2024-03-{11 + night + hour // 24} {hour % 24:02}:30", site, number, drug, random.normal()]
            for (site, number, night), drug in zip(nights, drugs, strict=True)
            for hour in (22, 23, 24, 25)
        ]
        rows += [[f"2024-03-12 {hour}:00", "N", 0, "washout", 0] for hour in (12, 23)]
        write_table(self.path("d.csv"), ["when", "site", "number", "drug", "y"], rows)
        reading = ["--id", "site,number", "--time", "when", "--from", "22:00", "--to", "02:00", "--bins", 4]
        self.m2fpca("fit", "d.csv", *reading, "--var", "y", "--method", "naive", "--components", 2, "-o", "f.h5")
        curves = [("", f"{site}_{number}", night) for site, number, night in nights]
        drugs[1] = ""
        table = self.table("--by", "drug", "--subjects", "d.csv")
        self.assert_grouped(table, "drug", curves, drugs, read(self.path("f.h5"), "fpca/scores"))
        self.assertIn("no group to N_0 on 2024-03-12", self.done.stderr)

    def test_warnings_of_what_the_scores_owe_to_the_label(self):
        curves = [("", f"s{i}", f"2024-03-{day}") for i in range(10, 40) for day in range(11, 18)]
        weekends = np.tile([0.0] * 5 + [1.0] * 2, 30)[:, None]
        self.fit(curves, "full", more={"covariates/name": ["weekend"], "covariates/value": weekends})
        self.assertEqual(self.table("--by", "weekend")[1]["curves"], "2")
        self.assertIn("weekend is a covariate of the fit", self.done.stderr)
        words = ["classify", "b.csv", "--label", "weekend", "--reference", "weekday", "--lambda", 0.001, "-o", "c.csv"]
        self.assertRegex(self.m2fpca(*words).stderr, "(?s)was a covariate.*number of curves goes with weekend")

    def test_the_report_knows_which_fit_a_finding_is_from(self):
        self.m2fpca("simulate", "-n", 40, "--times", 4, "-o", "d.h5")
        for name, method in (("f.h5", "naive"), ("other.h5", "full")):
            self.m2fpca("fit", "d.h5", "--method", method, "--components", 2, "-o", name)
        self.m2fpca("predict", "f.h5", "d.h5", "-o", "new.h5")
        self.m2fpca("biomarkers", "new.h5", "-o", "b.csv")
        rows = self.table("-o", "own.csv")
        write_table(self.path("s.csv"), ["id", "dx"], [[r["subject"], "-+"[i % 2]] for i, r in enumerate(rows)])
        report = ["--classify", "c.csv", "-o", "r.html"]
        for edited in (False, True):
            if edited:
                cells = [[r["subject"], r["curves"], round(1000 * float(r["fpc1_mean"]), 2)] for r in rows[::-1]]
                write_table(self.path("b.csv"), list(rows[0])[:3], cells)
            self.m2fpca(*CLASSIFY, "--lambda", 0.01)
            self.assertNotIn("cannot check", self.m2fpca("report", "f.h5", *report).stderr)
            self.assert_refused(["report", "other.h5", *report], "c.csv was made from another fit")
        self.write("c.csv", "class,feature,log_odds_ratio\na,fpc1_mean,0\nb,fpc1_mean,1\n")
        self.assertIn("cannot check that c.csv", self.m2fpca("report", "other.h5", *report).stderr)
        self.write("c.csv", "class,feature,log_odds_ratio\na,sad_fpc1_mean,0\nb,sad_fpc1_mean,1\n")
        self.assert_refused(["report", "f.h5", *report], "has no biomarker sad_fpc1_mean")

    def test_two_levels(self):
        curves = [("", name, day) for name in "abc" for day in "1234"]
        random = np.random.default_rng(2)
        for method, basis, prefix, width in (("full", "", "", ()), ("ps", "ps/", "steps_", (2,))):
            own, daily = random.normal(size=(3, 2, *width)), random.normal(size=(12, 3, *width))
            levels = {"icc": np.ones((2, 2)), f"between/{basis}scores": own, f"within/{basis}scores": daily}
            self.fit(curves, method, more=levels)
            own, daily = own.reshape(3, 2, -1)[..., -1], daily.reshape(3, 4, 3, -1)[..., -1]
            rows = self.table()
            names = [prefix + name for name in ("between_fpc1", "between_fpc2", "within_fpc1_sd", "within_fpc2_sd")]
            self.assertEqual(list(rows[0])[-4:], names)
            expected = np.c_[own, daily[..., :2].std(1, ddof=1)]
            np.testing.assert_allclose(np.transpose([numbers(rows, name) for name in names]), expected)
        rows = self.table("--by", "day")
        np.testing.assert_allclose(numbers(rows, "steps_within_fpc2_mean"), daily[..., 1].flat)
        np.testing.assert_allclose(numbers(rows, "steps_between_fpc2"), own[:, 1].repeat(4))

    @needs_shared
    @unittest.skipIf(SANITIZED, "other tests run these commands under the sanitizers")
    def test_the_manuals_examples(self):
        for name in ("nhanes50/count", "nhanes50/wear", "nhanes50/covariates", "fried2022/clean_ema"):
            self.path(Path(name).name + ".csv").symlink_to(SHARED / "data" / f"{name}.csv")
        path = {"PATH": f"{PROGRAM.parent}{os.pathsep}{os.environ['PATH']}"}
        examples = re.findall(r"```sh\n(.*?)```", (ROOT / "docs" / "analysis.md").read_text(), re.DOTALL)
        age, weekends = (execute(["bash", "-ec", text], cwd=self.directory, env=path) for text in examples)
        self.assertRegex(age.stdout, r"(?s)this model .* 0\.1\d\d\nno features.*fpc1_mean +\S+ +-3\..*fpc1_mean +100%")
        self.assertRegex(weekends.stdout, r"this model .* 0\.(5[5-9]|6[0-4])\d\n")
        self.assertIn("number of curves goes with weekend", weekends.stderr)
