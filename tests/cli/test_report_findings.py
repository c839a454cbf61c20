"""What the report says was found, and the numbers that it draws, against numpy and scipy."""

import datetime
import re
import shutil
import unittest

import h5py
import numpy as np
from harness import SANITIZED, Case, read, run
from pages import BROWSER, SVG, browse, figures, labels, number, panels, sentences, shades, source, table, words
from scipy import stats
from tables import numbers, read_table, write_table

SUBJECTS, PATIENTS, DAYS, HOURS = 40, 18, 6, np.arange(8, 20, 2)
MOODS = ["low", "fair", "good"]
VARIABLES = ["activity:truncated:label=Activity (counts)", "mood:levels=low,fair,good:label=Mood", "pulse:label=Pulse"]
FIT = ["fit", "study.csv", *(word for variable in VARIABLES for word in ("--var", variable))]
IDS = [f"zq{i:02}" for i in range(SUBJECTS)]
PATIENT = np.arange(SUBJECTS) < PATIENTS
AGE = 20 + 1.5 * np.random.default_rng(2).permutation(SUBJECTS)
WEEKEND = np.arange(DAYS) >= 4
HEADS = np.random.default_rng(1).permutation(36) < 18
NIGHT_OWLS = np.arange(SUBJECTS) % 2 == 1


def draw_study():
    """Subjects x days x variables x times. Patients move less, the pulse is lower at weekends, and owls are active
    later. Subjects differ so much in mood that their days, taken as independent, would set any two halves apart."""
    random = np.random.default_rng(1)
    own = random.normal(size=(SUBJECTS, 1, 3, 1)) * [[0.2], [2], [6]]
    x = own + random.normal(size=(SUBJECTS, DAYS, 3, len(HOURS))) * [[0.3], [0.5], [2]]
    x[:, :, 0] = np.exp(x[:, :, 0] + 5 - ((HOURS - 12) / 8) ** 2 - 0.6 * PATIENT[:, None, None]).round()
    x[:, :, 1] = np.digitize(x[:, :, 1], [-1, 0.5])
    x[:, :, 2] += 70 - 2 * WEEKEND[:, None] + np.where(NIGHT_OWLS, 2, -2)[:, None, None] * (HOURS - 13)
    return x


VALUES = draw_study()


def write_study(folder):
    dates = [datetime.date(2024, 3, 5 + day) for day in range(DAYS)]
    rows = [
        [IDS[i], dates[d], f"{hour}:00", *VALUES[i, d, [0, 2], t], MOODS[int(VALUES[i, d, 1, t])]]
        for i, d in np.ndindex(SUBJECTS, DAYS)
        for t, hour in enumerate(HOURS)
    ]
    write_table(folder / "study.csv", ["id", "day", "time", "activity", "pulse", "mood"], rows)
    columns = {
        "id": IDS,
        "diagnosis": np.where(PATIENT, "anxious", "control"),
        "age": AGE,
        "type": np.where(NIGHT_OWLS, "owl", "lark"),
        "coin": [*np.where(HEADS, "heads", "tails"), "", "", "", ""],
        "clinic": [f"clinic{max(0, i - 10) // 3}" for i in range(SUBJECTS)],
        "home": ["town"] * 20 + ["farm"] * 19 + ["lighthouse"],
        "ward": ["open"] * 34 + ["closed"] * 6,
        "species": ["human"] * SUBJECTS,
    }
    write_table(folder / "people.csv", list(columns), zip(*columns.values(), strict=True))


def interval(means):
    half = stats.t.ppf(0.975, len(means) - 1) * stats.sem(means)
    return [means.mean(0) - half, means.mean(0) + half]


class Findings(Case):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()

        def here(*arguments):
            run(*arguments, cwd=cls.common)

        write_study(cls.common)
        people = ["--subjects", "people.csv"]
        here(*FIT, "--multilevel", "-o", "levels.h5")
        here(*FIT, *people, "--covariate", "diagnosis:reference=control", "--covariate", "age", "-o", "effects.h5")
        here("biomarkers", "levels.h5", "--components", 3, "-o", "scores.csv")
        here("classify", "scores.csv", *people, "--label", "diagnosis", "--reference", "control", "-o", "odds.csv")
        here("report", "levels.h5", *people, "--groups", "diagnosis", "--classify", "odds.csv", "-o", "groups.html")
        here("report", "levels.h5", "-o", "plain.html")
        here("report", "effects.h5", "-o", "effects.html")
        cls.groups, cls.plain, cls.effects = (cls.common / f"{name}.html" for name in ("groups", "plain", "effects"))
        cls.fit = cls.common / "levels.h5"
        cls.order = [read(cls.fit, "variables/name").index(name) for name in ("activity", "mood", "pulse")]

    def by(self, column, *more, fit=None):
        people = self.common / "people.csv"
        self.m2fpca("report", fit or self.fit, "--subjects", people, "--groups", column, *more, "-o", "r.html")
        return self.path("r.html")

    def panels(self, page, name):
        """Of a figure with one panel a variable, in the order of VALUES."""
        found = panels(figures(page)[name])
        return [found[j] for j in self.order]

    def test_the_first_sentence_says_that_patients_move_less(self):
        patients, controls = VALUES[PATIENT, :, 0].mean(), VALUES[~PATIENT, :, 0].mean()
        first, second, *_ = sentences(self.groups)
        self.assertIn(f"Activity is {1 - patients / controls:.0%} lower for anxious than for control.", first)
        self.assertIn(f"{patients:.0f} against {controls:.0f} (counts)", first)
        self.assertRegex(second, "no clear difference in (Mood or Pulse|Pulse or Mood)")

    def test_groups_are_drawn_with_limits_from_their_subjects(self):
        activity, mood, _ = self.panels(self.groups, "group-days")
        cut = min((1, 2), key=lambda level: abs((VALUES[:, :, 1] >= level).mean() - 0.5))
        self.assertIn(MOODS[cut], mood.title)
        for panel, values in ((activity, VALUES[:, :, 0]), (mood, VALUES[:, :, 1] >= cut)):
            means = [values[members].mean(1) for members in (~PATIENT, PATIENT)]
            panel.assert_draws(panel.lines(), [group.mean(0) for group in means])
            panel.assert_draws(panel.bands(), [interval(group) for group in means])

    def test_the_typical_day_has_quartiles_or_shares(self):
        activity, mood, _ = self.panels(self.plain, "typical-day")
        lower, median, upper = np.quantile(VALUES[:, :, 0], [0.25, 0.5, 0.75], axis=(0, 1))
        activity.assert_draws(activity.lines(), [VALUES[:, :, 0].mean((0, 1)), median])
        activity.assert_draws(activity.bands(), [[lower, upper]])
        mood.assert_draws(mood.shares(), [(VALUES[:, :, 1] == level).mean((0, 1)) for level in range(3)])
        patients = panels(figures(self.groups)["group-spread"])[2 * self.order[0] + 1]
        patients.assert_draws(patients.lines()[1], np.median(VALUES[PATIENT, :, 0], (0, 1)))

    def test_only_a_real_rhythm_is_told(self):
        means = VALUES[:, :, 0].mean((0, 1))
        said = sentences(self.plain)
        self.assertIn(f"Activity is highest around {HOURS[means.argmax()]}:00 and lowest around 18:00.", said[0])
        self.assertNotRegex(" ".join(said), "(Mood|Pulse) (is highest|also changes)")

    def test_bins_over_the_minutes_of_a_day_are_told_as_clock_times(self):
        with h5py.File(shutil.copy(self.fit, self.path("minutes.h5")), "r+") as file:
            file.attrs.modify("clock", 0)
            file["grid"][...] = np.arange(120, 1440, 240)
            file["bin_edges"] = np.arange(0.0, 1441, 240)
        self.m2fpca("report", "minutes.h5", "-o", "r.html")
        self.assertIn("lowest around 22:00", sentences(self.path("r.html"))[0])

    def test_noise_is_no_finding_though_days_would_make_it_one(self):
        page = self.by("coin")
        self.assertIn("No clear difference by coin.", sentences(page)[0])
        self.assertIn("leave out 24 days with no value of coin", words(page))
        days = VALUES[:36, :, 2].mean(2)
        self.assertLess(stats.ttest_ind(days[HEADS].ravel(), days[~HEADS].ravel()).pvalue, 0.01)
        expected = stats.ttest_ind(days[HEADS].mean(1), days[~HEADS].mean(1), equal_var=False).pvalue
        (row,) = [row for row in table(page, "differences") if row[0] == "Pulse"]
        self.assertAlmostEqual(number(row[6]), expected, delta=0.005)
        self.assertAlmostEqual(number(row[7]), min(1, expected * 3 / 0.8), delta=0.005)

    def test_days_of_one_subject_are_paired(self):
        page = self.by("weekend")
        self.assertIn("Pulse is lower for weekend than for weekday.", sentences(page)[0])
        gaps = VALUES[:, WEEKEND, 2].mean((1, 2)) - VALUES[:, ~WEEKEND, 2].mean((1, 2))
        drawn = [number(limit) for limit in table(page, "differences")[0][5].split(" to ")]
        np.testing.assert_allclose(drawn, interval(gaps), atol=0.05)

    def test_a_shift_in_timing_is_found(self):
        self.assertRegex(
            sentences(self.by("type"))[0],
            "Pulse is (higher|lower) for owl than for lark (from|around).*other way round.*no clear difference",
        )

    def test_missing_times_make_no_difference_and_carry_over_gets_a_word(self):
        """Half of the subjects lose the hours at which everyone moves most."""
        with h5py.File(shutil.copy(self.fit, self.path("gaps.h5")), "r+") as file:
            values = file["values"][()].reshape(VALUES.shape)
            values[:, :, self.order[0]] = [100, 900, 900, 900, 100, 100]
            values[:, :, self.order[0]] += np.random.default_rng(3).normal(size=(SUBJECTS, 1, 1))
            values[PATIENT, :, self.order[0], 1:4] = np.nan
            file["values"][...] = values.reshape(file["values"].shape)
            file["carryover/correlation"][0] = 0.3
        said = sentences(self.by("diagnosis", fit="gaps.h5"))
        self.assertIn("No clear difference", said[0])
        self.assertIn("likely too high", " ".join(said))

    def test_tables_in_a_code_page_get_a_warning_or_their_encoding(self):
        names = ["здоров", "болен"]
        text = "\n".join(["id,state", *(f"{id},{names[int(ill)]}" for id, ill in zip(IDS, PATIENT, strict=True))])
        self.path("legacy.csv").write_bytes(text.encode("cp1251"))
        self.write("levels.csv", "column,level\n" + "".join(f"state,{name}\n" for name in names))
        given = ["--subjects", "legacy.csv", "--levels", "levels.csv", "--encoding", "CP1251"]
        fit = ["fit", self.common / "study.csv", "--var", "pulse", "--covariate", "state", "--dry-run"]
        self.assertIn("legacy.csv is not UTF-8", self.m2fpca(*fit, *given[:2]).stderr)
        done = self.m2fpca(*fit, *given)
        self.assertIn(f"{names[1]}, against {names[0]}", done.stdout + done.stderr)
        self.m2fpca("report", self.fit, "--groups", "state", *given, "-o", "r.html")
        self.assertIn(f"lower for {names[1]} than for {names[0]}", sentences(self.path("r.html"))[0])
        self.m2fpca("biomarkers", self.fit, "--by", "state", *given, "-o", "by.csv")
        self.assertEqual({row["state"] for row in read_table(self.path("by.csv"))}, set(names))
        label = ["--label", "state", "--reference", names[0], "--lambda", 0.1]
        self.assertNotIn("UTF-8", self.m2fpca("classify", "by.csv", *label, *given, "-o", "odds.csv").stderr)

    def test_many_values_are_cut_or_pooled(self):
        keys = [text for text in labels(figures(self.by("age"))["group-days"]) if "(n =" in (text or "")]
        low, high = (number(text) for text in re.fullmatch(r"age (\S+) to under (\S+) .*", keys[1]).groups())
        sizes = np.bincount(np.digitize(AGE, [low, high]))
        self.assertEqual([int(re.search(r"n = (\d+)", key)[1]) for key in keys], list(sizes))
        self.assertLessEqual(np.ptp(sizes), 1)
        shown = labels(figures(self.by("clinic", "--reference", "clinic9"))["group-days"])
        self.assertEqual(shown[:2] + shown[5:6], ["clinic9 (n = 3)", "clinic0 (n = 13)", "the other 5 groups (n = 15)"])

    def test_groups_that_cannot_be_compared_are_refused(self):
        command = ["report", self.fit, "--subjects", self.common / "people.csv", "-o", "r.html", "--groups"]
        self.assert_refused([*command, "species"], "one value")
        self.assert_refused([*command, "diagnosis", "--reference", "well"], "anxious, control")
        self.assert_refused([*command, "clinic", "--no-individuals", "--reference", "nowhere"], "--reference")

    def test_components_are_the_days_of_the_lowest_and_highest_quarter(self):
        drawn = figures(self.plain)
        for level, days in (("between", VALUES.mean(1)), ("within", VALUES.reshape(-1, 3, len(HOURS)))):
            scores = read(self.fit, f"{level}/scores")
            ranked, quarter = np.argsort(scores[:, 1]), len(scores) // 4
            panel = panels(drawn[f"{level}-portraits"])[3 + self.order[2]]
            panel.assert_draws(panel.lines(), [days[ranked[:quarter], 2].mean(0), days[ranked[-quarter:], 2].mean(0)])
            scatter = panels(drawn[f"{level}-scatter"])[0]
            np.testing.assert_allclose(scatter.dots()[0], scores[:, :2], atol=0.005)
        boxes = panels(figures(self.groups)["between-group-scores"])[0]
        box = [part for part in boxes.parts if part.tag == SVG + "rect"][1]
        ends = boxes.x(np.cumsum([float(box.get("x")), float(box.get("width"))]))
        expected = np.quantile(read(self.fit, "between/scores")[PATIENT, 0], [0.25, 0.75])
        np.testing.assert_allclose(ends, expected, atol=0.005)

    def test_the_heat_map_has_every_day_by_group_and_subject(self):
        drawn = shades(figures(self.groups)["all-days"], self.order[1])
        expected = np.r_[VALUES[~PATIENT, :, 1], VALUES[PATIENT, :, 1]].reshape(drawn.shape) / 2
        np.testing.assert_allclose(drawn, expected, atol=0.04)

    def test_the_icc_and_the_carry_over(self):
        drawn, icc = figures(self.plain), read(self.fit, "icc")
        for panel, own in zip(panels(drawn["icc"]), icc, strict=True):
            panel.assert_draws(panel.lines(), [own])
        (lags,) = panels(drawn["carryover"])
        lags.assert_draws(lags.lines(), read(self.fit, "carryover/correlation").T)
        share = (icc @ read(self.fit, "grid_weights")).mean()
        self.assertIn(f"About {share:.0%} of the variation lies between subjects", " ".join(sentences(self.plain)))
        self.assertNotIn("too high", " ".join(sentences(self.plain)))

    def test_effects_are_drawn_and_told_in_the_recorded_units(self):
        fit = self.common / "effects.h5"
        drawn = figures(self.effects)
        estimate, *limits = (
            read(fit, f"effects/{name}").reshape(6, -1)
            for name in ("estimate", "band_lower", "band_upper", "lower", "upper")
        )
        for i, panel in enumerate(panels(drawn["effect-curves"])):
            panel.assert_draws(panel.lines(), [estimate[i]])
            panel.assert_draws(panel.bands().reshape(4, -1), [limit[i] for limit in limits])
        first, second, *_ = sentences(self.effects)
        self.assertIn("Activity is lower for anxious than for control. That is clear throughout", first)
        told = [number(text) for text in re.search(r"about (\S+) against (\S+)", first).groups()]
        np.testing.assert_allclose(told, [VALUES[PATIENT, :, 0].mean(), VALUES[~PATIENT, :, 0].mean()], rtol=0.05)
        self.assertIn("No effect of age is clear", second)
        p = np.sort(read(fit, "effects/p_value").ravel())
        holm = np.maximum.accumulate(p * np.arange(6, 0, -1)).clip(max=1)
        np.testing.assert_allclose(
            [number(row[3]) for row in table(self.effects, "effect-tests")[1:]], holm[1:], atol=0.006
        )
        self.assertIn("group-days", drawn)
        self.assertNotIn("tau", drawn)

    def test_classification_shows_sizes_the_roc_curve_and_odds_for_one_sd(self):
        control, anxious = table(self.groups, "class-sizes")
        self.assertEqual([control[:2], anxious[:2]], [["control (the reference)", "22"], ["anxious", "18"]])
        self.assertIn(f"AUC is {anxious[2]}", sentences(self.groups)[2])
        (roc,) = panels(figures(self.groups)["roc"])
        curve = roc.paths("fill", "none")[1]
        self.assertAlmostEqual(np.trapz(roc.y(curve[1::2]), roc.x(curve[::2])), number(anxious[2]), delta=0.03)
        scores = read_table(self.common / "scores.csv")
        rows = [row for row in read_table(self.common / "odds.csv") if row["class"] == "anxious"][1:]
        per_sd = [float(row["log_odds_ratio"]) * numbers(scores, row["feature"]).std() for row in rows]
        expected = sorted(filter(None, per_sd), key=abs, reverse=True)
        shown = [number(text) for text in labels(figures(self.groups)["odds"])[1 : 1 + len(expected)]]
        np.testing.assert_allclose(shown, expected, rtol=0.05, atol=0.006)
        other = ["report", self.common / "effects.h5", "--classify", self.common / "odds.csv", "-o", "r.html"]
        self.assert_refused(other, "another fit")

    def test_periods_are_not_counted_as_subjects_nor_a_rare_covariate_shared(self):
        people = ["--subjects", self.common / "people.csv"]
        self.m2fpca("biomarkers", self.fit, "--by", "weekend", "-o", "by.csv")
        label = ["--label", "weekend", "--reference", "weekday", "--lambda", 0.01]
        self.m2fpca("classify", "by.csv", *people, *label, "--adjust", "home", "-o", "odds.csv")
        self.m2fpca("report", self.fit, "--classify", "odds.csv", "--no-individuals", "-o", "r.html")
        self.assertIn(f"from the scores of {SUBJECTS} subjects", words(self.path("r.html")))
        self.assertIn("odds", figures(self.path("r.html")))
        self.assertNotIn("lighthouse", source(self.path("r.html")))

    def test_the_methods_paragraph_has_the_fits_choices(self):
        for phrase in ("240 days from 40 subjects", "at 6 times from 08:00 to 18:00", "between subjects", "Welch"):
            self.assertIn(phrase, words(self.groups))
        self.assertIn("transforms were smoothed over time", words(self.groups))
        self.assertIn("depended on diagnosis and age", words(self.effects))

    def test_a_page_to_share_has_nothing_of_any_one_subject(self):
        """zq39 is a cohort, a covariate's level, a file and a warning. Only half of a ward of six is up at 22:00."""
        rows = read_table(self.common / "study.csv")
        late = [
            {**row, "time": "22:00", "pulse": 8765.4} for row in rows if row["id"] >= "zq37" and row["time"] == "8:00"
        ]
        own = [{**row, "day": "2024-04" + row["day"][7:]} for row in rows if row["id"] == "zq39"]
        write_table(self.path("study.csv"), list(rows[0]), [row.values() for row in rows + late])
        write_table(self.path("zq39.csv"), list(rows[0]), [row.values() for row in own])
        people = ["--subjects", self.common / "people.csv"]
        self.m2fpca(*FIT, "zq39.csv", *people, "--cohort", "home", "--where", "id!=zq00", "-o", "zq.h5")
        self.m2fpca(*FIT, *people, "--covariate", "home", "--method", "ps", "-o", "terms.h5")
        secrets = ["zq", "lighthouse", "8765", "study.csv"]
        self.m2fpca("report", "zq.h5", "--groups", "cohort", "-o", "open.html")
        for secret in secrets:
            self.assertIn(secret, words(self.path("open.html")))
        self.assertEqual(table(self.path("open.html"), "left-out")[0], ["--where 'id!=zq00'", "36 rows"])

        for fit, more in (("zq.h5", ["--groups", "cohort"]), ("terms.h5", ["--groups", "ward", *people])):
            self.m2fpca("report", fit, *more, "--no-individuals", "-o", "shared.html")
            text = re.sub('base64,[^"]*| d="[^"]*', "", source(self.path("shared.html")))
            drawn = figures(self.path("shared.html"))
            self.assertEqual([secret for secret in secrets if secret in text], [])
            self.assertFalse({"all-days", "samples", "scatter"} & set(drawn))
            self.assertNotIn('class="dots"', text)
            shown = [panel for name in ("group-days", "group-spread", "portraits") for panel in panels(drawn[name])]
            self.assertEqual(max(len(line) // 2 for panel in shown for line in panel.paths("fill", "none")), len(HOURS))
            self.assertNotRegex(" ".join(part.text or "" for panel in shown for part in panel.parts), r"\d{4}")
        command = ["report", "zq.h5", *people, "--groups", "id", "--no-individuals", "-o", "r.html"]
        self.assert_refused(command, "two groups of 5")

    def test_a_study_of_a_few_subjects_is_only_described_and_cannot_be_shared(self):
        with h5py.File(shutil.copy(self.common / "effects.h5", self.path("few.h5")), "r+") as file:
            del file["effects"]
            file["curves/subject"][...] = np.repeat(["a", "b", "c"], 80).astype(object)
        self.m2fpca("report", "few.h5", "--groups", "weekend", "-o", "r.html")
        self.assertIn("Too few subjects to test", sentences(self.path("r.html"))[0])
        self.assertNotRegex(words(self.path("r.html")), "t tests|comparisons made|are 95% confidence limits")
        self.assertEqual([panel.bands().size for panel in panels(figures(self.path("r.html"))["group-days"])], [0] * 3)
        self.assert_refused(["report", "few.h5", "--no-individuals", "-o", "s.html"], "only 3 subjects")

    @unittest.skipUnless(BROWSER, "there is no Chromium")
    @unittest.skipIf(SANITIZED, "the plain run checks the layout")
    def test_the_findings_fit_a_laptops_first_screen_and_no_labels_collide(self):
        for seen in browse([self.groups, self.effects], self.directory):
            self.assertEqual((seen["faults"], seen["scrolls"]), ([], False))
            self.assertLess(seen["firstScreen"], 680)
