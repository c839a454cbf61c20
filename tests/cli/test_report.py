"""The report's diagnostics, that users' text stays text, and how a browser lays the page out."""

import csv
import re
import shutil
import unittest
from html.parser import HTMLParser
from pathlib import Path

import h5py
import numpy as np
from harness import SANITIZED, Case, read, run
from pages import BROWSER, SVG, browse, figures, heat_map, labels, panels, source
from tables import write_result

HOSTILE = ["<script>alert(1)</script>", "\"><img src=x onerror='y'>", "&amp; %s %n </svg> 日本語 " + "long" * 12]
LEVELS = ["<b>low", "a&b", "</text>"]


def unit_diagonal(matrix):
    return matrix / np.sqrt(np.outer(np.diag(matrix), np.diag(matrix)))


class Markup(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.attributes, self.texts = set(), [], []
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.attributes += attrs

    def handle_data(self, data):
        self.texts.append(data)


def write_hostile_study(path):
    """Two cohorts on a clock. The second lacks the last variable."""
    random = np.random.default_rng(1)
    with path.open("w", encoding="utf-8", newline="") as file:
        rows = csv.writer(file)
        rows.writerow(["id", "site", "time", *HOSTILE, "mood"])
        for subject in range(60):
            level = random.normal()
            for hour in (8, 11, 14, 17, 20):
                a, b, c, d = level + random.normal(size=4) + 3 * (subject >= 40) + hour / 5 - 3
                mood = LEVELS[int(np.digitize(d, [-0.5, 0.5]))] if subject < 40 else ""
                site = "<i>north" if subject < 40 else "a/b&c"
                rows.writerow([f"<s{subject}>", site, f"{hour}:00", a, 1e7 * b, 1e-5 * c, mood])


class Report(Case):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()

        def here(*arguments):
            run(*arguments, cwd=cls.common)

        here("simulate", "-n", 80, "--times", 6, "--missing", 0.1, "-o", "study.h5")
        for method in ("full", "ps", "naive"):
            here("fit", "study.h5", "--method", method, "-o", f"{method}.h5")
            here("report", f"{method}.h5", "-o", f"{method}.html")
        here("simulate", "-n", 40, "--times", 2, "--variables", 50, "--missing", 0.1, "-o", "wide_study.h5")
        here("fit", "wide_study.h5", "--method", "naive", "-o", "wide.h5")
        here("report", "wide.h5", "-o", "wide.html")
        cls.report_one_variable()
        write_hostile_study(cls.common / "<u>.csv")
        with (cls.common / "odds.csv").open("w", encoding="utf-8", newline="") as file:
            rows = [["class", "feature", "coefficient", "log_odds_ratio"]]
            for name, ratios in (("<em>well", (0, 0, 0)), ("'=ill", (9, -1.25, 0)), ("<hr>", (9, 0.5, 0))):
                rows += [
                    [name, feature, 0, x] for feature, x in zip(["(intercept)", *HOSTILE[:2]], ratios, strict=True)
                ]
            csv.writer(file).writerows(rows)
        variables = [word for name in [*HOSTILE, "mood:levels=" + ",".join(LEVELS)] for word in ("--var", name)]
        here("fit", "<u>.csv", *variables, "--cohort", "site", "-o", "hostile.h5")
        with h5py.File(cls.common / "hostile.h5", "r+") as file:
            del file["warnings"]
            file["warnings"] = [b"<iframe> caf\xe9 \x01"]
        words = [
            "--classify",
            "odds.csv",
            "--title",
            "</title><script>",
            "--time-label",
            "<a href=x>",
            "--groups",
            "cohort",
        ]
        here("report", "hostile.h5", *words, "-o", "hostile.html")

    @classmethod
    def report_one_variable(cls):
        """On a clock in minutes, with limits that are made by hand."""
        with h5py.File(cls.common / "one_study.h5", "w") as file:
            file["values"] = read(cls.common / "study.h5", "values")[:, 3:]
            file["grid"] = np.arange(120, 1440, 240)
            file["variables/name"] = ["only"]
        run("fit", "one_study.h5", "--components", 2, "-o", "one.h5", cwd=cls.common)
        with h5py.File(cls.common / "one.h5", "r+") as file:
            for path in ("correlation", "fpca/eigenvalues", "fpca/eigenfunctions"):
                for end, shift in (("lower", -0.2), ("upper", 0.1)):
                    file[f"bootstrap/{Path(path).name}_{end}"] = file[path][()] + shift
        run("report", "one.h5", "--clock", "minutes", "-o", "one.html", cwd=cls.common)

    def test_each_method_gets_its_figures(self):
        usual = {"portraits", "scatter", "all-days", "missing", "samples", "correlation", "variance"}
        usual |= {"eigenfunctions", "shared", "scores"}
        by_group = {"group-days", "group-spread", "group-scores", "cohort-correlations", "cohort-eigenfunctions"}
        for name, more in {
            "naive": {"typical-day"},
            "wide": {"typical-day", "typical-day-of-all"},
            "full": {"typical-day", "tau", "tau-agreement"},
            "ps": {"typical-day", "tau", "tau-agreement"},
            "hostile": {"tau", "tau-agreement", "odds", *by_group},
        }.items():
            with self.subTest(name):
                page = self.common / f"{name}.html"
                self.assertEqual(set(figures(page)), usual | more)
                self.assertNotRegex(
                    re.sub('base64,[^"]*', "", page.read_text(encoding="utf-8")), r"(?<![a-z])(nan|inf)\b"
                )

    def test_the_heat_map_is_the_correlation(self):
        for method in ("full", "ps", "naive"):
            drawn = heat_map(figures(self.common / f"{method}.html")["correlation"])
            stored = unit_diagonal(read(self.common / f"{method}.h5", "correlation"))
            np.testing.assert_allclose(drawn, stored, atol=1.01 / 128)

    def test_score_correlations_are_those_of_the_stored_scores(self):
        scores = read(self.common / "ps.h5", "ps/scores")[:, :4].reshape(80, -1)
        drawn = heat_map(figures(self.common / "ps.html")["scores"])
        np.testing.assert_allclose(drawn, np.corrcoef(scores.T), atol=1.01 / 128)

    def test_fitted_tau_of_continuous_variables_follows_the_arcsine_law(self):
        figure = figures(self.common / "hostile.html")["tau"]
        fitted = 2 / np.pi * np.arcsin(np.clip(read(self.common / "hostile.h5", "correlation")[:15, :15], -1, 1))
        raw = read(self.common / "hostile.h5", "tau/value")[:15, :15]
        for matrix in (fitted, raw):
            np.fill_diagonal(matrix, np.nan)
        limit = np.ceil(10 * np.nanmax(np.abs(fitted))) / 10
        np.testing.assert_allclose(heat_map(figure, 1, limit)[:15, :15], fitted, atol=1.01 * limit / 128)
        np.testing.assert_allclose(heat_map(figure, 0, limit)[:15, :15], raw.clip(-limit, limit), atol=limit / 127)

    def test_a_cohort_is_grey_where_it_has_no_data(self):
        figure = figures(self.common / "hostile.html")["cohort-correlations"]
        self.assertEqual([np.isnan(heat_map(figure, i)).sum() for i in (0, 1)], [0, 20**2 - 15**2])

    def test_a_ps_fit_without_matrices_is_rebuilt_from_its_components(self):
        with h5py.File(shutil.copy(self.common / "ps.h5", self.path("lean.h5")), "r+") as file:
            del file["correlation"], file["tau"]
            functions, covariance = file["ps/eigenfunctions"][()], file["ps/score_covariance"][()]
        self.m2fpca("report", "lean.h5", "-o", "lean.html")
        expected = unit_diagonal(sum(np.kron(s, np.outer(f, f)) for s, f in zip(covariance, functions, strict=True)))
        np.testing.assert_allclose(heat_map(figures(self.path("lean.html"))["correlation"]), expected, atol=1.01 / 128)
        self.assertIn("does not store tau", self.path("lean.html").read_text(encoding="utf-8"))

    def test_one_variable_on_a_clock_in_minutes_with_bootstrap_limits(self):
        drawn = figures(self.common / "one.html")
        self.assertNotIn("shared", drawn)
        self.assertLessEqual({"00:00", "12:00", "24:00", "Time of day"}, set(labels(drawn["eigenfunctions"])))
        self.assertEqual(len(drawn["eigenfunctions"].findall(SVG + "path[@class='band']")), 2)
        upper = read(self.common / "one.h5", "bootstrap/correlation_upper").clip(-1, 1)
        np.testing.assert_allclose(heat_map(drawn["correlation-limits"], 1), upper, atol=1.01 / 128)

    def test_a_day_of_minutes(self):
        """The result is made by hand, since only the page is tested."""
        minutes = np.arange(1440)
        wave = np.cos(minutes / 200)
        values = np.random.default_rng(1).normal(size=(5, 1, 1440))
        datasets = {
            "values": values,
            "latent": values,
            "latent_sd": 0 * values,
            "grid_weights": np.full(1440, 1 / 1440),
        }
        datasets |= {"correlation": np.outer(wave, wave) + np.diag(1 - wave**2), "fpca/scores": values[:, 0, :3]}
        datasets |= {"fpca/eigenfunctions": values[:3], "fpca/mean": values[0]}
        datasets |= {f"fpca/{name}": np.array([0.5, 0.2, 0.1]) for name in ("eigenvalues", "explained")}
        write_result(self.path("f.h5"), ["x"], minutes + 1, [("", s, "") for s in "abcde"], datasets, method="full")
        with h5py.File(self.path("f.h5"), "r+") as file:
            file["variables/type"][0] = "continuous"
            file.create_group("tuning").attrs.update(largest_repair=0.123, components_above_noise=2)
        self.m2fpca("report", "f.h5", "-o", "f.html")
        drawn, text = figures(self.path("f.html")), self.path("f.html").read_text(encoding="utf-8")
        self.assertLessEqual({"12:00", "Time of day"}, set(labels(drawn["correlation"])))
        self.assertEqual(labels(drawn["samples"]).count("x"), 3)
        (day,) = panels(drawn["typical-day"])
        day.assert_draws(day.lines()[1], np.median(values.reshape(5, 24, 60).mean(2), 0))
        self.assertEqual([bar.get("fill") == "#9aa4af" for bar in drawn["variance"].iter(SVG + "rect")], [0, 0, 1])
        for phrase in ("minutes since midnight", "by up to 0.12.", "The first 2 stand above"):
            self.assertIn(phrase, text)
        self.m2fpca("report", "f.h5", "-o", "f.html", "--time-label", "Trial")
        self.assertNotIn("12:00", labels(figures(self.path("f.html"))["correlation"]))

    def test_cohorts_seen_at_a_single_time(self):
        self.m2fpca("fit", self.common / "<u>.csv", "--var", "<*", "--cohort", "site", "--bins", 1, "-o", "fit.h5")
        self.m2fpca("report", "fit.h5", "-o", "fit.html")
        self.assertIn("cohort-eigenfunctions", figures(self.path("fit.html")))

    def test_users_text_stays_text(self):
        page = Markup((self.common / "hostile.html").read_text(encoding="utf-8"))
        self.assertFalse(page.tags & {"script", "img", "iframe", "u", "em", "hr", "link"})
        for name, value in page.attributes:
            self.assertFalse(name.startswith("on") or name == "src")
            self.assertTrue(name != "href" or value.startswith(("#", "data:image/png;base64,")))
        for text in [*HOSTILE, *LEVELS, "<i>north", "a/b&c", "</title><script>", "<a href=x>", "<iframe> café  "]:
            self.assertIn(text, page.texts)

    def test_a_table_without_its_notes_gives_log_odds_for_one_unit(self):
        shown = labels(figures(self.common / "hostile.html")["odds"])
        self.assertEqual(shown[:6], ["=ill", "−1.25", "<hr>", "0.50", *HOSTILE[:2]])
        self.assertIn("could not be checked", source(self.common / "hostile.html"))

    def test_bad_requests_are_refused(self):
        fit = self.common / "full.h5"
        self.assert_refused(["report", fit], "-o REPORT.html", status=2)
        self.assert_refused(["report", fit, "--reference", "a", "-o", "r.html"], "needs --groups", status=2)
        self.assert_refused(["report", fit, "-o", fit], "would replace an input", status=2)
        self.assert_refused(["report", self.common / "study.h5", "-o", "r.html"], "study.h5")
        self.write("odds.csv", "class,feature,log_odds_ratio\na,x,0\na,y,0\nb,y,1\nb,x,1\n")
        self.assert_refused(["report", fit, "--classify", "odds.csv", "-o", "r.html"], "not as classify wrote it")
        self.assert_refused(["report", fit, "--classify", "odds.csv", "-o", "./odds.csv"], "replace an input", status=2)
        with h5py.File(shutil.copy(fit, self.path("damaged.h5")), "r+") as file:
            file["margins/offset"][3] = -5
        self.assert_refused(["report", "damaged.h5", "-o", "r.html"], "/margins/offset")

    @unittest.skipUnless(BROWSER, "there is no Chromium")
    @unittest.skipIf(SANITIZED, "the plain run checks the layout")
    def test_a_browser_shows_every_label_whole_and_fetches_nothing(self):
        pages = [self.common / f"{name}.html" for name in ("hostile", "ps", "wide", "one")]
        found = browse(pages, self.directory)
        self.assertEqual(found[0]["names"], [*HOSTILE, "mood"])
        for page, seen in zip(pages, found, strict=True):
            with self.subTest(page.name):
                self.assertEqual(seen["faults"], [])
                self.assertEqual(set(seen["images"]), {True})
                self.assertEqual((seen["figures"], seen["requests"], seen["scrolls"]), (len(figures(page)), 0, False))
                self.assertLess(page.stat().st_size, 1e6)
