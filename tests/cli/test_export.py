"""Every exported cell against the dataset that it came from."""

import itertools
import resource
import signal

import h5py
import numpy as np
from harness import Case, read
from tables import numbers, read_table, write_result

CURVES = [("a/b", "s1", "Mon"), ("a/b", "s1", "Tue"), ("north", "s1", "Mon")]
CURVE = [(subject, day, cohort) for cohort, subject, day in CURVES]
VARIABLE = [("'=mood",), ("km/h",)]
TIME = [("8.5", "08:30"), ("12", "12:00"), ("25", "01:00")]
COLUMN = [v + t for v in VARIABLE for t in TIME]
COMPONENT = [(str(k),) for k in range(1, 5)]
COHORT = [("a/b",), ("north",)]
EXPORT = ["export", "f.h5", "-o", "out"]


class Export(Case):
    def make(self, shapes, extra=None, method="full"):
        random = np.random.default_rng(1)
        self.data = {name: random.normal(size=shape) for name, shape in shapes.items()} | (extra or {})
        write_result(self.path("f.h5"), ["=mood", "km/h"], [8.5, 12, 25], CURVES, self.data, clock=1, method=method)

    def table(self, name):
        return read_table(self.path(f"out/{name}.csv"))

    def lines(self, name):
        return self.path(f"out/{name}.csv").read_text().splitlines()

    def contents(self):
        return {path.name: path.read_bytes() for path in self.path("out").iterdir()}

    def check(self, name, keys, axes, **measures):
        """A measure names its dataset, or one for each group."""
        rows = self.table(name)
        self.assertEqual(list(rows[0]), keys.split(",") + list(measures))
        expected = [sum(parts, ()) for parts in itertools.product(*axes)]
        self.assertEqual([tuple(row[key] for key in keys.split(",")) for row in rows], expected)
        for column, datasets in measures.items():
            values = np.concatenate([self.data[path].ravel() for path in datasets.split()])
            np.testing.assert_array_equal(numbers(rows, column), values)

    def test_a_full_fit_with_limits_and_cohorts(self):
        limited = {"correlation": (6, 6), "eigenvalues": 4, "eigenfunctions": (4, 2, 3)}
        shapes = {f"bootstrap/{name}_{end}": shape for name, shape in limited.items() for end in ("lower", "upper")}
        shapes |= {"correlation": (6, 6), "fpca/eigenvalues": 4, "fpca/eigenfunctions": (4, 2, 3)}
        shapes |= {"fpca/scores": (3, 4), "latent": (3, 2, 3), "latent_sd": (3, 2, 3)}
        shapes |= {"cohorts/a%2Fb/correlation": (6, 6), "cohorts/north/correlation": (6, 6)}
        shapes |= {"cohorts/a%2Fb/fpca/scores": (2, 4), "cohorts/north/fpca/scores": (1, 4)}
        shapes |= {"univariate/=mood/eigenvalues": 1, "univariate/km%2Fh/eigenvalues": 2}
        self.make(shapes, {"tau/pairs": np.arange(36).reshape(6, 6) * 10**10, "warnings": ["=careful"]})
        self.m2fpca(*EXPORT)

        def limits(name):
            return {end: f"bootstrap/{name}_{end}" for end in ("lower", "upper")}

        pair = "variable1,time1,clock1,variable2,time2,clock2"
        measures = {"correlation": "correlation", **limits("correlation"), "pairs": "tau/pairs"}
        self.check("correlations", pair, [COLUMN, COLUMN], **measures)
        self.check("eigenvalues", "component", [COMPONENT], eigenvalue="fpca/eigenvalues", **limits("eigenvalues"))
        measures = {"value": "fpca/eigenfunctions", **limits("eigenfunctions")}
        self.check("eigenfunctions", "component,variable,time,clock", [COMPONENT, COLUMN], **measures)
        self.check("scores", "subject,day,cohort,component", [CURVE, COMPONENT], score="fpca/scores")
        measures = {"latent": "latent", "latent_sd": "latent_sd"}
        self.check("latent", "subject,day,cohort,variable,time,clock", [CURVE, COLUMN], **measures)
        both = "cohorts/a%2Fb/{0} cohorts/north/{0}".format
        self.check("cohort_correlations", "cohort," + pair, [COHORT, COLUMN, COLUMN], correlation=both("correlation"))
        self.check("cohort_scores", "subject,day,cohort,component", [CURVE, COMPONENT], score=both("fpca/scores"))
        own = [[("'=mood", "1"), ("km/h", "1"), ("km/h", "2")]]
        values = "univariate/=mood/eigenvalues univariate/km%2Fh/eigenvalues"
        self.check("univariate_eigenvalues", "variable,component", own, eigenvalue=values)
        self.assertIn("warning,1,'=careful", self.lines("run"))

    def test_a_separable_fit_without_large_matrices(self):
        self.make({"ps/scores": (3, 4, 2), "ps/eigenfunctions": (4, 3), "ps/score_covariance": (4, 2, 2)}, method="ps")
        self.m2fpca(*EXPORT)
        self.check("scores", "subject,day,cohort,component,variable", [CURVE, COMPONENT, VARIABLE], score="ps/scores")
        self.check("eigenfunctions", "component,time,clock", [COMPONENT, TIME], value="ps/eigenfunctions")
        axes = [COMPONENT, VARIABLE, VARIABLE]
        self.check("score_covariances", "component,variable1,variable2", axes, covariance="ps/score_covariance")
        self.assertNotIn("correlations.csv", self.contents())

    def test_two_levels_and_effects(self):
        effects = {name: f"effects/{name}" for name in ("estimate", "lower", "upper", "band_lower", "band_upper")}
        shapes = dict.fromkeys(effects.values(), (2, 2, 3)) | {"effects/p_value": (2, 2)}
        shapes |= dict.fromkeys(["icc", "bootstrap/icc_lower", "cohorts/a%2Fb/icc", "cohorts/north/icc"], (2, 3))
        shapes |= dict.fromkeys(["between/covariance", "between/bootstrap/covariance_upper"], (6, 6))
        shapes |= {"between/latent": (2, 2, 3), "carryover/correlation": (2, 2)}
        extra = {"carryover/lag": np.array([1, 3]), "carryover/pairs": np.array([9, 4])}
        extra |= {
            "effects/name": ["age", "=arm"],
            "covariates/name": ["age", "arm"],
            "covariates/levels/1": ["old", "=new"],
        }
        extra["covariates/value"] = np.array([[30.5, 0], [30.5, 1], [41, 0]])
        extra |= {"cohorts/north/effects/name": ["age"], "cohorts/north/effects/centre": np.array([41])}
        subjects = [("s1", "a/b"), ("s1", "north")]
        for method, group, more in (("full", "", []), ("ps", "/ps", [VARIABLE])):
            width, key = (2,) * len(more), ",variable" * len(more)
            own = [f"cohorts/{name}/between{group}/scores" for name in ("a%2Fb", "north")]
            scores = {f"between{group}/scores": (2, 4, *width), f"within{group}/scores": (3, 4, *width)}
            self.make(shapes | scores | dict.fromkeys(own, (1, 4, *width)), extra, method)
            self.m2fpca(*EXPORT)
            between, within = scores
            keys, axes = "subject,cohort,component" + key, [subjects, COMPONENT, *more]
            self.check("between_scores", keys, axes, score=between)
            self.check("cohort_between_scores", keys, axes, score=" ".join(own))
            self.check("within_scores", "subject,day,cohort,component" + key, [CURVE, COMPONENT, *more], score=within)
        column, terms = "variable,time,clock", [("age",), ("'=arm",)]
        self.check("between_latent", "subject,cohort," + column, [subjects, COLUMN], latent="between/latent")
        self.check("icc", column, [COLUMN], icc="icc", lower="bootstrap/icc_lower")
        self.check("cohort_icc", "cohort," + column, [COHORT, COLUMN], icc="cohorts/a%2Fb/icc cohorts/north/icc")
        measures = {"covariance": "between/covariance", "upper": "between/bootstrap/covariance_upper"}
        self.check("between_covariances", "variable1,time1,clock1,variable2,time2,clock2", [COLUMN] * 2, **measures)
        self.check("effects", "term," + column, [terms, COLUMN], **effects)
        self.check("effect_tests", "term,variable", [terms, VARIABLE], p_value="effects/p_value")
        self.assertEqual(self.lines("covariates")[3:5], ["s1,Tue,a/b,age,30.5,", "s1,Tue,a/b,arm,1,'=new"])
        self.assertEqual(self.lines("cohort_terms"), ["cohort,term,centre", "north,age,41"])
        self.data["pairs"] = np.array([9, 9, 4, 4])
        measures = {"correlation": "carryover/correlation", "pairs": "pairs"}
        self.check("carryover", "lag,variable", [[("1",), ("3",)], VARIABLE], **measures)

    def test_cutoffs_and_transforms(self):
        ordinal = [[0, -np.inf, -0.5], [2, -0.5, np.inf]]
        slider = [[0, -np.inf, -1], [7, 0.1, 0.1], [8, 0.3, 0.3], [100, 1.25, np.inf]]
        margins = {
            "margins/cohort": ["a/b", "north"],
            "margins/offset": np.cumsum([0, 2, 1, 0, 0, 0, 0, 0, 0, 0, 0, 4, 0]),
            "margins/levels": np.array([*ordinal, [1, -np.inf, np.inf], *slider]),
            "variables/labels/0": ["low", "mid", "+high"],
        }
        self.make({}, margins)
        self.m2fpca(*EXPORT)
        cutoffs = [
            "cohort,variable,time,clock,below,above,cutoff,label_below,label_above",
            "a/b,'=mood,8.5,08:30,0,2,-0.5,low,'+high",
            "north,km/h,12,12:00,0,7,-1,,",
            "north,km/h,12,12:00,8,100,1.25,,",
        ]
        self.assertEqual(self.lines("cutoffs"), cutoffs)
        self.assertEqual(self.lines("transforms")[1:], ["north,km/h,12,12:00,7,0.1", "north,km/h,12,12:00,8,0.3"])

    def test_a_prediction_names_its_levels(self):
        predicted = np.arange(18.0).reshape(3, 2, 3) % 2
        levels = {"variables/labels/0": ["no", "yes"], "probabilities/=mood/levels": np.array([0.0, 1])}
        self.make({"probabilities/=mood/value": (3, 3, 2)}, {"predicted": predicted, **levels})
        self.m2fpca(*EXPORT)
        np.testing.assert_array_equal(numbers(self.table("predictions"), "predicted"), predicted.ravel())
        self.assertEqual([row["label"] for row in self.table("predictions")], ["no", "yes", "no", "", "", ""] * 3)
        axes = [CURVE, VARIABLE[:1], TIME, [("0", "no"), ("1", "yes")]]
        keys = "subject,day,cohort,variable,time,clock,level,label"
        self.check("probabilities", keys, axes, probability="probabilities/=mood/value")

    def test_numbers_read_back_exactly(self):
        random = np.random.default_rng(2)
        wide = random.normal(size=600) * 10.0 ** random.integers(-300, 300, 600)
        short = random.integers(-(10**15), 10**15, 2400) / 10.0 ** random.integers(0, 16, 2400)
        self.make({}, {"fpca/eigenvalues": np.r_[wide, short, np.nextafter(short, 0), np.nan]})
        self.m2fpca(*EXPORT)
        np.testing.assert_array_equal(numbers(self.table("eigenvalues"), "eigenvalue"), self.data["fpca/eigenvalues"])

    def test_a_study_and_its_truth(self):
        self.m2fpca("simulate", "-n", 2100, "--missing", 0.9, "--truth", "truth.h5", "-o", "f.h5")
        self.m2fpca(*EXPORT)
        values = read(self.path("f.h5"), "values")
        np.testing.assert_array_equal(numbers(self.table("observed"), "value"), values[~np.isnan(values)])
        done = self.m2fpca("export", "truth.h5", "-o", "out/", "--tables", "correlations", ranks=2)
        truth = read(self.path("truth.h5"), "correlation")
        np.testing.assert_array_equal(numbers(self.table("correlations"), "correlation"), truth.ravel())
        self.assertNotIn("latent.csv", self.contents())
        self.assertIn("not from truth.h5: observed.csv", done.stderr)

    def test_a_failure_leaves_every_older_table(self):
        def limit_file_size():
            signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
            resource.setrlimit(resource.RLIMIT_FSIZE, (20000, 20000))

        self.make({"latent": (3, 2, 3), "fpca/scores": (3, 4)})
        self.m2fpca(*EXPORT)
        older = self.contents()
        self.make({"fpca/scores": (3, 4000), "latent": (3, 2, 3)})
        self.assert_refused(EXPORT, "scores.csv: File too large", preexec_fn=limit_file_size)
        with h5py.File(self.path("f.h5"), "a") as file:
            file["fpca/mean"] = np.zeros((2, 4))
        self.assert_refused(EXPORT, "/fpca/mean has shape 2 x 4")
        self.assert_refused([*EXPORT, "-o", "new"], "/fpca/mean has shape 2 x 4")
        self.assert_refused([*EXPORT, "-o", "out/scores.csv"], "not a directory")
        self.assert_refused([*EXPORT, "--tables", "scores,tau"], "no table 'tau'", "latent, scores", status=2)
        self.assertEqual(self.contents(), older)
