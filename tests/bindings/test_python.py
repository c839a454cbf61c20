"""The installed package gives the program's own numbers, whatever form the data take."""

import contextlib
import gc
import os
import pickle
import sys
import warnings
from unittest import mock

import harness
import m2fpca
import numpy as np
import pandas as pd
from numpy.testing import assert_array_equal
from test_manual import snippets

DATA = harness.SHARED / "data"
ODD = "-a, b: [c]* é $(touch x) `y`"
MOODS = ["=calm", "so, so", "NA", 'très "bas"']


class Case(harness.Case):
    def setUp(self):
        super().setUp()
        self.enterContext(contextlib.chdir(self.directory))
        self.enterContext(mock.patch.dict(os.environ, harness.ENVIRONMENT))
        self.enterContext(warnings.catch_warnings())
        warnings.simplefilter("ignore", m2fpca.StudyWarning)
        self.random = np.random.default_rng(1)

    def diary(self, subjects=12, days=2):
        frame = pd.MultiIndex.from_product([range(subjects), range(days), range(4)], names=["id", "day", "time"])
        return frame.to_frame(index=False).assign(x=lambda frame: self.random.normal(size=len(frame)))

    def fit(self, *data, **options):
        return m2fpca.fit(*data, **{"quiet": True, **options})

    def assert_same_fit(self, fit, *words):
        self.m2fpca("fit", *words, "-o", "own.h5")
        for name in ("values", "correlation", "fpca/scores"):
            assert_array_equal(fit[name], harness.read(self.path("own.h5"), name))
        assert_array_equal(fit.scores.filter(like="fpc"), harness.read(self.path("own.h5"), "fpca/scores"))
        self.assertEqual(list(fit.scores.subject), harness.read(self.path("own.h5"), "curves/subject"))


class Numbers(Case):
    def test_it_is_installed_outside_the_checkout(self):
        self.assertTrue(m2fpca.__file__.startswith(sys.prefix))

    def test_a_simulated_study(self):
        study = m2fpca.simulate(curves=50, times=5, missing=0.1, output="study.csv", quiet=True)
        self.assert_same_fit(self.fit(study), "study.csv")

    @harness.needs_shared
    def test_a_real_diary(self):
        path = DATA / "fried2022" / "clean_ema.csv"
        frame = pd.read_csv(path, parse_dates=["Day"])
        fit = self.fit(frame, id="ID", day="Day", time="beepvar", var={"Q?": "ordinal"})
        self.assert_same_fit(fit, path, "--id", "ID", "--day", "Day", "--time", "beepvar", "--var", "Q?:ordinal")
        self.assertEqual(list(fit.scores)[:5], ["subject", "day", "cohort", "fpc1", "fpc2"])

    def test_the_readme(self):
        done = harness.execute([sys.executable, "-c", *snippets("README.md", "python")], cwd=self.directory)
        self.assertIn("fpc1", done.stdout)
        self.assertTrue(self.path("icc.png").exists())

    @harness.needs_shared
    def test_the_manual(self):
        for path in DATA.glob("*/*.csv"):
            self.path(path.name).symlink_to(path)
        harness.execute([sys.executable, "-c", "\n".join(snippets("docs/python-and-r.md", "python"))])
        self.assertIn("<svg", self.path("report.html").read_text())


class Input(Case):
    def test_types_and_names(self):
        frame = self.diary(days=1).drop(columns="day")
        ids = ["007", "7", "=A1", "'@b", "a,b", "é", "1e5", "-3", "x y", "NA", 'q"', "12345678901234567890"]
        codes = self.random.integers(-1, 4, len(frame))
        frame["id"] = np.array(ids)[frame.id]
        frame[ODD] = pd.Categorical.from_codes(codes, [*MOODS, "unused"], ordered=True)
        frame["up"] = pd.array([None, *(frame.x[1:] > 0)], "boolean")
        frame["place"] = pd.Categorical(self.random.choice(["home", "out", "work"], len(frame)))
        fit = self.fit(frame.set_index("id"), output="a b;c.h5")
        self.assertEqual(list(fit.variables.variable), ["x", ODD, "up"])
        self.assertEqual(fit.info["variables"][1]["levels"], [*MOODS, "unused"])
        self.assertEqual(sorted(fit.scores.subject), sorted(ids))
        self.assertEqual(set(fit.observed.label), {*MOODS, "", "False", "True"})
        values = fit["values"].sel(day="", cohort="").sel(subject=ids)
        assert_array_equal(values.sel(variable="x").values.ravel(), frame.x)
        assert_array_equal(values.sel(variable=ODD).values.ravel(), np.where(codes < 0, np.nan, codes))
        assert_array_equal(values.sel(variable="up").values.ravel(), frame.up.to_numpy(float, na_value=np.nan))

        chosen = self.fit(frame, var={ODD: ["ordinal", "label=Mood: now"]})
        new = frame[frame.id == "007"].assign(**{ODD: pd.Categorical([MOODS[3]] * 4)})
        self.assertEqual(list(chosen.predict(new, quiet=True).predictions.label), [MOODS[3]] * 4)
        self.assertEqual([path.name for path in self.directory.iterdir()], ["a b;c.h5"])

    def test_the_clock_is_kept_when_it_changes(self):
        frame = self.diary()
        hours = pd.to_timedelta(8 + 4 * frame.time, "h")
        stamps = pd.Timestamp("2024-03-30") + pd.to_timedelta(frame.day, "D") + hours
        frame = frame.assign(id=frame.id + 1e15, time=stamps.dt.tz_localize("Europe/Amsterdam"))
        fit = self.fit(frame.drop(columns="day"))
        self.assertEqual(list(fit.grid.clock), ["08:00", "12:00", "16:00", "20:00"])
        self.assertEqual(list(fit.scores.day[:2]), ["2024-03-30", "2024-03-31"])
        self.assertEqual(fit.scores.subject[2], "1000000000000001")
        for times in (stamps.dt.time, hours):
            other = self.fit(frame.assign(time=times, day=pd.to_timedelta(frame.day, "D")))
            self.assertEqual(other.info["grid"], [8, 12, 16, 20])
            self.assertEqual(list(other.scores.day[:2]), ["0", "1"])

    def test_matrices(self):
        a, b = self.random.normal(size=(2, 24, 5))
        grid = [-0.5, 1e-5, 0.0625, 1 / 3, 2]
        rows = {"id": np.repeat(range(12), 2), "day": [1, 2] * 12}
        fit = self.fit({"a": a, "b": np.ma.masked_less(b, -2), **rows}, grid=grid)
        assert_array_equal(fit["values"], np.stack([a, np.where(b < -2, np.nan, b)], axis=1))
        self.assertEqual(fit.info["grid"], grid)
        assert_array_equal(fit.predict({"a": a[:2]}, quiet=True)["predicted"].sel(variable="a"), a[:2])
        labelled = self.fit({"a": pd.DataFrame(a, [f"s{i}" for i in range(24)], grid)}, from_=0, to=3)
        assert_array_equal(labelled["values"].sel(subject="s3").squeeze(), a[3, 1:])
        with self.assertRaisesRegex(m2fpca.UsageError, "same number of rows"):
            self.fit({"a": a, "b": b[1:]})


class Output(Case):
    def test_arrays_agree_with_tables(self):
        frame = self.diary(subjects=20).eval("y = x ** 2")
        people = pd.DataFrame({"id": np.arange(20.0), "site": ["north", "south"] * 10})
        fit = self.fit(frame, subjects=people, cohort="site", method="ps", ranks=2)
        row = fit.table("cohort_scores").iloc[-3]
        labels = row[["subject", "day", "cohort", "component", "variable"]].to_dict()
        self.assertEqual(fit["cohorts/south/ps/scores"].sel(labels), row.score)
        assert_array_equal(fit.scores.y_fpc2, fit["ps/scores"].sel(component=2, variable="y"))
        row = fit.correlations.iloc[13]
        self.assertEqual(fit.correlation.sel(row[:4].to_dict()), row.correlation)
        for name in fit.datasets:
            self.assertEqual(list(fit[name].shape), fit.info["datasets"][f"/{name}"])
        self.assertIn("40 curves of 20 subjects", repr(fit))
        self.assertIn("ps", fit.summary())
        self.assertTrue(m2fpca.compare(fit, permutations=0, quiet=True))
        assert_array_equal(fit.plot().axes[0].lines[1].get_ydata(), fit["ps/eigenfunctions"][1])
        assert_array_equal(fit.plot("correlations").axes[0].images[0].get_array(), fit.correlation)

    def test_levels_covariates_and_findings(self):
        frame = self.diary(subjects=30, days=4)
        frame["x"] += frame.id % 3
        frame["period"] = pd.Categorical.from_codes(frame.day // 2, ["pre-visit", "post-visit"])
        people = pd.DataFrame({"id": range(30), "age": np.arange(30) % 3 + self.random.normal(size=30)})
        people["dose"] = pd.Categorical.from_codes(people.id % 2, [20, 10])
        fit = self.fit(frame, var="x", multilevel=True, subjects=people, covariate=["period", "dose"])
        self.assertEqual(list(fit["effects/estimate"].term), ["period=post-visit", "dose=10"])
        assert_array_equal(fit.effects.estimate, fit["effects/estimate"].values.ravel())
        with warnings.catch_warnings():
            warnings.simplefilter("error", FutureWarning)
            assert_array_equal(fit.plot("icc").axes[0].lines[0].get_ydata(), fit["icc"][0])
        assert_array_equal(fit.between_scores.fpc1, fit["between/scores"].sel(component=1))
        self.assertEqual(list(fit["between/latent"].subject), list(fit.between_scores.subject))
        assert_array_equal(fit.predict(frame, subjects=people, quiet=True).scores.subject, fit.scores.subject)

        periods = m2fpca.biomarkers(fit, by="period", subjects=frame, quiet=True)
        self.assertEqual(list(periods.period[:4]), ["pre-visit", "post-visit"] * 2)
        self.assertAlmostEqual(periods.within_fpc1_mean[0], fit.within_scores.fpc1[:2].mean())
        features = m2fpca.biomarkers(fit, quiet=True)
        found = m2fpca.classify(features, subjects=people, outcome="age", adjust="dose", repeats=1, quiet=True)
        self.assertIn("dose=10", list(found.coefficients.feature))
        self.assertEqual(len(found.predictions), 30)
        page = m2fpca.report(fit, "page.html", groups="period", subjects=frame, classify=found, quiet=True)
        self.assertIn("post-visit</span> against", page.read_text())
        with self.assertRaisesRegex(m2fpca.Error, "another fit"):
            m2fpca.report(self.fit(frame, var="x"), "other.html", classify=pickle.loads(pickle.dumps(found)))

    def test_a_result_lasts_as_long_as_it_is_needed(self):
        fit = self.fit(self.diary())
        path, scores, pickled = fit.path, fit.scores, pickle.dumps(fit)
        self.assertEqual(os.listdir(path.parent), ["fit.h5"])
        fit.save("kept.h5")
        del fit
        gc.collect()
        self.assertFalse(path.parent.exists())
        pd.testing.assert_frame_equal(pickle.loads(pickled).scores, scores)
        kept = m2fpca.open("kept.h5")
        pd.testing.assert_frame_equal(kept.scores, scores)
        self.fit(self.diary(), output="kept.h5")
        with self.assertRaisesRegex(m2fpca.Error, "replaced"):
            kept["latent"]


class Trouble(Case):
    def test_warnings_and_errors(self):
        with self.assertWarnsRegex(m2fpca.StudyWarning, "does not vary") as caught:
            self.fit(self.diary().eval("y = x * time"))
        self.assertEqual(caught.filename, __file__)
        with self.assertRaisesRegex(m2fpca.UsageError, "did you mean --min-seen"):
            self.fit(self.diary(), min_sen=0.5)
        with self.assertRaisesRegex(m2fpca.UsageError, "one value"):
            self.fit(self.diary(), method=["ps", "full"])
        with self.assertRaisesRegex(m2fpca.Error, "^--var z matches no variable in data.csv") as caught:
            self.fit(self.diary(), var="z", ranks=2)
        self.assertEqual(caught.exception.status, 1)

    def test_what_is_missing_is_explained(self):
        with self.assertRaisesRegex(m2fpca.ProgramNotFound, "launcher no-such-thing"):
            self.fit(self.diary(), ranks=2, launcher="no-such-thing")
        with mock.patch.dict(os.environ, M2FPCA="", PATH=""), self.assertRaisesRegex(m2fpca.Error, "quickstart.sh"):
            self.fit(self.diary())

    def test_another_launcher(self):
        self.write("my srun", '#!/bin/sh\necho "$1 $2 $3" >launched; shift 3; exec "$@"').chmod(0o755)
        self.fit(self.diary(), ranks=8, launcher="'./my srun' --mpi=pmix")
        self.assertEqual(self.path("launched").read_text(), "--mpi=pmix -n 8\n")
