"""The LASSO against glmnet and its own definition, and what classify does with awkward tables."""

import re
import shutil
from pathlib import Path

import numpy as np
from harness import Case, execute
from scipy.special import log_softmax, softmax
from tables import numbers, read_table, write_table

CLASSIFY = ["classify", "t.csv", "--label", "group", "--reference", "a", "-o", "c.csv"]
REGRESS = ["classify", "t.csv", "--outcome", "group", "-o", "c.csv"]


def draw(rows, features, classes, seed=1, signal=1.0):
    """Correlated features on unlike scales, and classes that depend on the first three."""
    random = np.random.default_rng(seed)
    z = random.normal(size=(rows, features)) + random.normal(size=(rows, 1))
    scores = signal * z[:, :3] @ random.normal(size=(3, classes))
    y = np.argmax(scores + random.gumbel(size=scores.shape), axis=1)
    return z * np.geomspace(0.2, 30, features) + np.arange(features), y


def rows_of(x, y):
    cells = [["NA" if np.isnan(value) else value for value in row] for row in x.tolist()]
    return [[f"s{i}", "abcdefgh"[k], *row] for i, (k, row) in enumerate(zip(y, cells, strict=True))]


def header_of(x):
    return ["subject", "group", *(f"x{j}" for j in range(x.shape[1]))]


class Classifying(Case):
    def save(self, x, y, name="t.csv"):
        write_table(self.path(name), header_of(x), rows_of(x, y))

    def classify(self, *options, words=CLASSIFY, **run_options):
        self.done = self.m2fpca(*words, *options, **run_options)
        return self.column("coefficient")

    def column(self, name):
        rows = read_table(self.path("c.csv"))
        return numbers(rows, name).reshape(len({row.get("class") for row in rows}), -1)

    def printed(self, name):
        return [float(word) for word in re.search(name + r" +([-+.e\d ]+)", self.done.stdout)[1].split()]


class Numbers(Classifying):
    def assert_optimal(self, x, y, coefficients, penalty):
        residuals = softmax(coefficients[:, 0] + x @ coefficients[:, 1:].T, axis=1) - np.eye(y.max() + 1)[y]
        slopes = residuals.T @ ((x - x.mean(0)) / x.std(0)) / len(y)
        signs = np.sign(coefficients[:, 1:])
        self.assertLess(np.abs(residuals.mean(0)).max(), 1e-9)
        self.assertLess(np.abs(slopes).max(), penalty + 1e-8)
        self.assertLess(np.abs(slopes + penalty * signs)[signs != 0].max(initial=0), 1e-8)

    def test_agrees_with_glmnet(self):
        if not shutil.which("Rscript"):
            self.skipTest("R is not installed")
        cases = [(2, 0.02, "binomial", 0), (2, 0.02, "multinomial", 0), (4, 0.01, "multinomial", 0)]
        cases += [(3, 0.003, "multinomial", 2), (1, 0.7, "gaussian", 0), (1, 0.3, "gaussian", 2)]
        words = []
        for i, (classes, penalty, family, adjusters) in enumerate(cases):
            x, y = draw(307, 16, max(classes, 2))
            random = np.random.default_rng(i)
            age, site = 50 + 9 * random.normal(size=len(y)) + 4 * y, random.choice(["north", "east", "west"], len(y))
            target = (100 + 8 * y + age / 3 + x[:, 1]).tolist() if classes == 1 else ["abcd"[k] for k in y]
            columns = {"subject": range(len(y)), "group": target, "age": age.tolist(), "site": site}
            columns = dict(list(columns.items())[: 2 + adjusters]) | {f"x{j}": x[:, j].tolist() for j in range(16)}
            write_table(self.path(f"{i}.csv"), list(columns), zip(*columns.values(), strict=True))
            words += [f"{i}.csv", penalty, family]
        script = Path(__file__).with_name("glmnet_reference.R")
        done = execute(["Rscript", script, *words], cwd=self.directory, status=None)
        if done.returncode == 77:
            self.skipTest("R's glmnet is not installed")
        self.assertEqual(done.returncode, 0, done.stderr)
        for i, (classes, penalty, family, adjusters) in enumerate(cases):
            with self.subTest(classes=classes, family=family, adjusters=adjusters):
                expected = np.loadtxt(self.path(f"{i}.csv.{penalty}.{family}"), ndmin=2)
                shutil.copy(self.path(f"{i}.csv"), self.path("t.csv"))
                options = ["--lambda", penalty, "--folds", 2, *["--adjust=age", "--adjust=site"][:adjusters]]
                found = self.classify(*options, words=REGRESS if classes == 1 else CLASSIFY)
                if classes > 1:
                    ratios = self.column("log_odds_ratio")
                    np.testing.assert_allclose(ratios, expected - expected[0], rtol=0, atol=1e-4)
                if classes == 1 or (family == "multinomial" and not adjusters):
                    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-4)

    def test_held_out_outcomes_match_least_squares(self):
        x, _ = draw(48, 3, 2)
        y = 1e4 * (x[:, 0] + np.random.default_rng(2).normal(size=48) / 5 + 7)
        rows = [[f"s{i % 16}", value, *x[i].tolist()] for i, value in enumerate(y.tolist())]
        write_table(self.path("t.csv"), header_of(x), rows)
        found = self.classify("--lambda", 0, "--folds", 4, "--predictions", "p.csv", words=REGRESS)
        design = np.c_[np.ones(48), x]
        np.testing.assert_allclose(found[0], np.linalg.lstsq(design, y, rcond=None)[0], rtol=1e-8)
        held = read_table(self.path("p.csv"))
        self.assertEqual([row["subject"] for row in held], [row[0] for row in rows])
        np.testing.assert_array_equal(numbers(held, "observed"), y)
        fold = numbers(held, "fold")
        np.testing.assert_array_equal(fold, np.tile(fold[:16], 3))
        errors = []
        for column, used in (("predicted", design), ("baseline", design[:, :1])):
            fits = {f: np.linalg.lstsq(used[fold != f], y[fold != f], rcond=None)[0] for f in range(1, 5)}
            expected = np.array([row @ fits[f] for row, f in zip(used, fold, strict=True)])
            np.testing.assert_allclose(numbers(held, column), expected, rtol=1e-6)
            errors.append(np.mean((expected - y) ** 2))
        np.testing.assert_allclose(self.printed("this model")[::2], [errors[0], 1 - errors[0] / errors[1]], rtol=2e-3)
        self.classify("--lambda", 1e6, "--predictions", "p.csv", words=REGRESS)
        np.testing.assert_allclose(numbers(read_table(self.path("p.csv")), "predicted"), y.mean())
        self.assertEqual(self.printed("this model")[2], 0)

    def test_a_small_study_repeats_its_folds(self):
        x, _ = draw(19, 3, 2)
        y = np.arange(19) % 2
        x[:, 1] += 7 * y
        self.save(x, y)
        self.classify("--predictions", "p.csv", "--folds", 4)
        self.assertRegex(self.done.stdout, r"(?s)repeated 10 times.*fits to 40 folds:.*\nx1 +100%")
        held = read_table(self.path("p.csv"))
        chances = numbers(held, "probability_b")
        np.testing.assert_allclose(chances + numbers(held, "probability_a"), 1)
        self.assertEqual([row["predicted"] for row in held], ["ab"[int(chance > 0.5)] for chance in chances])
        self.assertEqual([row["observed"] for row in held], ["ab"[k] for k in y])
        self.assertGreater(chances[y == 1].mean(), chances[y == 0].mean() + 0.3)

    def test_meets_the_optimality_conditions(self):
        twins, y = draw(90, 5, 3)
        twins[:, 3] = -2 * twins[:, 0]
        twins[:, 4] = twins[:, 1] + 1e-6 * twins[:, 4]
        cases = {
            "plain": (*draw(200, 8, 5), 0.005),
            "no penalty": (*draw(300, 4, 3, signal=0.5), 0),
            "no feature": (*draw(60, 4, 3), 5),
            "wide": (*draw(30, 60, 3), 0.01),
            "separable": (*draw(60, 4, 2, signal=1000), 1e-6),
            "collinear": (twins, y, 0.001),
        }
        for name, (x, y, penalty) in cases.items():
            with self.subTest(name):
                self.save(x, y)
                self.assert_optimal(x, y, self.classify("--lambda", penalty, "--folds", 2), penalty)

    def test_cross_validation_picks_by_its_rule(self):
        x, y = draw(150, 6, 3)
        self.save(x, y)
        for rule in ("min", "1se"):
            coefficients = self.classify("--lambda", rule, "--path", "p.csv", "--folds", 5)
            path = read_table(self.path("p.csv"))
            deviance, errors = numbers(path, "deviance"), numbers(path, "deviance_se")
            limit = deviance.min() + (rule == "1se") * errors[deviance.argmin()]
            chosen = numbers(path, "chosen").argmax()
            self.assertEqual(chosen, np.argmax(deviance <= limit))
            self.assert_optimal(x, y, coefficients, float(path[chosen]["lambda"]))
            self.assertLess(self.printed("this model")[0], self.printed("no features")[0] - 0.3)

    def test_held_out_figures_match_refits(self):
        """With two subjects a class, two folds are one of four splits, and each can be fitted on its own."""
        x, y = draw(120, 3, 3, signal=0.6)
        order = np.arange(len(y))
        half = np.array([np.sum(y[:i] == y[i]) % 2 for i in order])
        rows = [[f"{row[1]}{h}", *row[1:]] for row, h in zip(rows_of(x, y), half, strict=True)]
        write_table(self.path("t.csv"), header_of(x), rows)
        self.classify("--lambda", 0.03)
        self.assertIn("share a fold", self.done.stderr)
        found = self.printed("this model")
        candidates = []
        for flips in ([0, 0, 0], [0, 0, 1], [0, 1, 0], [0, 1, 1]):
            fold = half ^ np.array(flips)[y]
            logs = np.empty((len(y), 3))
            for f in (0, 1):
                self.save(x[fold != f], y[fold != f])
                b = self.classify("--lambda", 0.03, "--folds", 2)
                logs[fold == f] = log_softmax(b[:, 0] + x[fold == f] @ b[:, 1:].T, axis=1)
            areas = []
            for k in range(3):
                pairs = (y == k)[:, None] & (y != k) & (fold[:, None] == fold)
                areas.append((logs[:, k, None] > logs[:, k])[pairs].mean())
            losses = -2 * logs[order, y]
            gaps = np.array([losses[fold == f].mean() for f in (0, 1)])[fold] - losses.mean()
            candidates.append([losses.mean(), np.sqrt(np.mean(gaps**2)), np.mean(areas)])
        self.assertTrue(any(np.all(np.abs(np.subtract(found, c)) < [1e-4, 1e-4, 1e-3]) for c in candidates))

    def test_folds_are_stratified(self):
        x, _ = draw(100, 3, 2)
        self.save(x, np.repeat([0, 1, 2], [60, 30, 10]))
        self.classify()
        shares = np.array([0.6, 0.3, 0.1])
        np.testing.assert_allclose(self.printed("no features"), [-2 * shares @ np.log(shares), 0, 0.5], atol=1e-4)

    def test_the_seed_matters_and_row_order_and_ranks_do_not(self):
        x, y = draw(80, 4, 3)
        for first in (0, 1):  # with ids and without
            outcomes = []
            for step, seed, ranks in ((1, 1, None), (-1, 1, 2 if first else None), (1, 2, None)):
                write_table(self.path("t.csv"), header_of(x)[first:], [r[first:] for r in rows_of(x, y)[::step]])
                self.classify("--seed", seed, "--folds", 4, "--repeats", 2, "--path", "p.csv", ranks=ranks)
                outcomes.append([self.done.stdout, *(self.path(name).read_text() for name in ("c.csv", "p.csv"))])
            self.assertEqual(outcomes[0], outcomes[1])
            self.assertNotEqual(outcomes[0][2], outcomes[2][2])


class Tables(Classifying):
    def setUp(self):
        super().setUp()
        self.x, self.y = draw(60, 3, 2)
        self.save(self.x, self.y)

    def quickly(self, *options):
        return self.classify("--lambda", 0.02, "--folds", 2, *options)

    def test_the_reference_comes_first(self):
        coefficients = self.quickly()
        np.testing.assert_allclose(self.quickly("--reference", "B")[::-1], coefficients, atol=1e-8)
        self.assertTrue(self.path("c.csv").read_text().startswith("class,feature,coefficient,log_odds_ratio\nb,(int"))
        np.testing.assert_allclose(self.column("log_odds_ratio"), [[0] * 4, coefficients[0] - coefficients[1]])

    def test_missing_values_are_filled_or_dropped(self):
        gaps = self.x.copy()
        gaps[:5, 1] = np.nan
        self.save(np.where(np.isnan(gaps), np.nanmean(gaps, 0), gaps), self.y)
        filled = self.quickly()
        self.save(self.x[5:], self.y[5:])
        dropped = self.quickly()
        self.save(gaps, self.y)
        np.testing.assert_allclose(self.quickly(), filled, atol=1e-8)
        self.assertRegex(self.done.stderr, "5 subjects have no value for x1.*mean")
        np.testing.assert_allclose(self.quickly("--missing", "drop"), dropped, atol=1e-8)
        self.assertRegex(self.done.stderr, "5 subjects have no value for x1.*left out")

    def test_constant_and_empty_features_get_zero(self):
        expected = np.c_[self.quickly(), np.zeros((2, 2))]
        self.save(np.c_[self.x, np.full(60, 0.1), np.full(60, np.nan)], self.y)
        for missing in ("mean", "drop"):
            np.testing.assert_allclose(self.quickly("--missing", missing), expected, atol=1e-8)
            self.assertRegex(self.done.stderr, "constant.*x3")
            self.assertRegex(self.done.stderr, "no values.*x4")

    def test_tiny_classes(self):
        self.y[:3] = [2, 2, 3]
        self.save(self.x, self.y)
        self.assertEqual(len(self.classify("--repeats", 1)), 3)
        self.assertIn("class 'c' has only 2 subjects", self.done.stderr)
        self.assertIn("is left out: d", self.done.stderr)
        self.assert_refused([*CLASSIFY, "--reference", "d"], "two subjects or more: a, b, c")

    def test_separable_classes(self):
        self.save(self.x, (self.x[:, 0] > 0).astype(int))
        self.assert_refused([*CLASSIFY, "--lambda", 0], "separate 'a' from 'b'", "infinite")
        self.assertTrue(np.isfinite(self.classify("--repeats", 1)).all())
        self.assertIn("separate 'a' from 'b' perfectly", self.done.stderr)

    def test_labels_come_from_a_table_of_subjects(self):
        self.save(self.x[3:], self.y[3:])
        expected = self.quickly()
        rows = rows_of(self.x, self.y)
        write_table(self.path("t.csv"), ["subject", "curves", "x0", "x1", "x2"], [[r[0], r[2], *r[2:]] for r in rows])
        known = [["s2", 50, "NA"], ["other", 40, "c"], *([r[0], r[3], r[1]] for r in rows[:2:-1])]
        write_table(self.path("s.csv"), ["SEQN", "age", "group"], known)
        np.testing.assert_allclose(self.quickly("--subjects", "s.csv"), expected, atol=1e-8)
        self.assertIn("2 subjects not found in s.csv: s0, s1", self.done.stderr)
        self.assertIn("1 subject with no group: s2", self.done.stderr)
        for text, phrase in (("7,a\n8,b\n", "ids like '8'"), ("s1,a\ns1,b\n", "'s1' is both 'a' and 'b'")):
            self.write("s.csv", "id,group\n" + text)
            self.assert_refused([*CLASSIFY, "--subjects", "s.csv"], phrase)

    def test_whole_numbers_match_however_they_are_written(self):
        self.write("t.csv", "subject,x\n100000,1\n17,3\n1.1,2\n1.10,4\n07,5\n")
        self.write("s.csv", "id,group\n1e+05,0.0\n17.0,0.0\n1.1,1.0\n1.10,1.0\n7,1.0\n")
        self.quickly("--subjects", "s.csv", "--reference", 0)
        self.assertIn("0.0 (2, the reference), 1.0 (2)", self.done.stdout)
        self.assertIn("not found in s.csv: 07", self.done.stderr)

    def test_bad_tables_are_refused_and_leave_the_older_result(self):
        self.write("c.csv", "older")
        for text, phrase in {
            "group,x\n": "no rows",
            "group,x\n,1\nNA,2\n": "has a value for group",
            "kind,x\na,1\n": "no column 'group'",
            "group,x\na,1\na,2\n": "only one class",
            "group,x\na,1\na,2\nb,3\n": "only one subject of b",
            "group,x\n1.5,1\n2.5,2\n3.5,3\n": "a few classes, and --outcome",
            "group,x\nb,1\nb,2\nc,3\nc,4\n": "'a' is not among the classes of group: b, c",
            "group,x\na,1\na,1\nb,1\nb,1\n": "every feature is constant",
            "group,x\na,u\na,v\nb,u\nb,v\n": "no numeric column",
            "group,x\na,1\na,2\nb,3O\nb,4\n": "line 4, column 2 (x): '3O'",
            "group,x\na,1\na,2\nb,Inf\nb,4\n": "'Inf' is not a number",
            "group,x,x\na,1,1\na,2,1\nb,3,2\nb,4,1\n": "two columns named 'x'",
        }.items():
            with self.subTest(phrase):
                self.write("t.csv", text)
                self.assert_refused(CLASSIFY, phrase)
        self.assertEqual(self.path("c.csv").read_text(), "older")

    def test_bad_usage(self):
        self.assert_refused(CLASSIFY[:4], "--reference", status=2)
        self.assert_refused([*CLASSIFY, "--lambda", "-1"], "--lambda", status=2)
        self.assert_refused([*CLASSIFY, "--path", "./t.csv"], "replace an input", status=2)
        self.assert_refused([*CLASSIFY, "--outcome", "x0"], "one or the other", status=2)
        self.assert_refused([*CLASSIFY, "--adjust", "group"], "very column", status=2)

    def test_a_missing_label_contradicts_none(self):
        expected = self.quickly()
        rows = rows_of(self.x, self.y)
        write_table(self.path("s.csv"), ["id", "group"], [[r[0], text] for r in rows for text in ("NA", r[1], "")])
        np.testing.assert_array_equal(self.quickly("--subjects", "s.csv"), expected)
        write_table(self.path("t.csv"), header_of(self.x), [[r[0], "NA", *r[2:]] for r in rows] + rows)
        np.testing.assert_allclose(self.quickly(), expected, atol=1e-8)
        self.assertIn("120 rows belong to 60 subjects", self.done.stderr)
        write_table(self.path("t.csv"), header_of(self.x), [*rows, ["s3", "ba"[self.y[3]], 1, 2, 3]])
        self.assert_refused(CLASSIFY, "lines 5 and 62", "'s3' is both")

    def test_awkward_covariates(self):
        people = [[f"s{i}", i % 9, 12 * (i % 9), "FM"[i % 2], "x" if self.y[i] and i < 9 else "y"] for i in range(60)]
        people[0][1] = "NA"
        people[20][4] = "Y."
        write_table(self.path("s.csv"), ["ward", "sex", "months", "age", "id"], [row[::-1] for row in people])
        adjusted = ["--subjects", "s.csv", "--adjust", "age"]
        self.quickly(*adjusted, "--adjust", "months", "--adjust", "sex:reference=M", "--adjust", "ward")
        found = {row["feature"]: float(row["log_odds_ratio"]) for row in read_table(self.path("c.csv"))}
        self.assertEqual(list(found)[:6], ["(intercept)", "age", "months", "sex=F", "ward=y", "ward=Y."])
        self.assertEqual([found[name] != 0 for name in ("age", "months", "sex=F")], [True, False, True])
        for phrase in ("1 subject with no age: s0", "months follows from", "alone rule a class out"):
            self.assertIn(phrase, self.done.stderr)
        self.assertRegex(self.done.stderr, "(?s)'y' and 'Y.' are taken as two levels.*only one subject.*: Y.")
        self.assert_refused([*CLASSIFY, *adjusted, "--adjust", "id"], "too many for 59 subjects")
        self.assert_refused([*REGRESS, *adjusted], "group holds words", "--label")
        self.quickly("--subjects", "s.csv", "--label", "age", "--reference", 0)
        self.assertRegex(self.done.stderr, "each of the 9 numbers in age .* --outcome")
