"""Studies as researchers hold them, through the real program."""

import csv
import gzip
import random
import resource
import unittest

import h5py
import numpy as np
from harness import SANITIZED, SHARED, Case, needs_shared, read

DATA = SHARED / "data"
NAMES = ["a", "b"]
HOURS = [8, 12, 16, 20]


def make_values():
    noise = np.random.default_rng(1).normal(size=(40, 2, 4))
    values = noise + noise[:, :1, :1]
    values[:, 1] = np.digitize(values[:, 1], [-1, 0, 1])
    values[3, 0, 2] = np.nan
    return values


def text(value):
    return "" if np.isnan(value) else repr(float(value))


class Spellings(Case):
    values = make_values()

    def wide(self):
        rows = [
            f"{i + 1},{hour},{text(a)},{text(b)}\n"
            for i in range(40)
            for hour, a, b in zip(HOURS, *self.values[i], strict=True)
        ]
        return "id,time,a,b\n" + "".join(rows)

    def write_hdf5(self, name, values):
        with h5py.File(self.path(name), "w") as file:
            file["values"], file["grid"], file["variables/name"] = values, HOURS, NAMES

    def test_every_layout_gives_the_same_fit(self):
        self.write("wide.csv", self.wide())
        rows = [
            f"{i + 1};{NAMES[j]};{HOURS[t]}:00;{text(v).replace('.', ',')}"
            for (i, j, t), v in np.ndenumerate(self.values)
        ]
        random.Random(1).shuffle(rows)
        long = "\r\n".join(["Export", "ID;Variable;Time;Value", *rows])
        self.path("long.csv.gz").write_bytes(gzip.compress(long.encode("utf-16")))
        for j, name in enumerate(NAMES):
            rows = ["\t".join([f"{i + 1}", *map(text, self.values[i, j])]) for i in range(40)]
            self.write(f"{name}.tsv", "\n".join(["who\th8\th12\th16\th20", *rows]))
        self.write("study.txt", "a=a.tsv\nb=b.tsv\n--id who\n")
        self.write_hdf5("plain.h5", self.values)

        self.m2fpca("fit", "wide.csv", "-o", "wide.h5")
        np.testing.assert_array_equal(read(self.path("wide.h5"), "values"), self.values)
        for inputs in (["long.csv.gz"], ["--options", "study.txt"], ["plain.h5"], ["wide.h5"], ["-"]):
            with self.subTest(inputs):
                self.m2fpca("fit", *inputs, "-o", "other.h5", **({"input": self.wide()} if inputs == ["-"] else {}))
                for name in ("values", "grid", "variables/type", "tau/value", "correlation"):
                    np.testing.assert_array_equal(read(self.path("other.h5"), name), read(self.path("wide.h5"), name))

    def test_damaged_and_foreign_files_are_refused(self):
        self.path("cut.csv.gz").write_bytes(gzip.compress(self.wide().encode())[:-20])
        self.write_hdf5("infinite.h5", np.where(np.isnan(self.values), np.inf, self.values))
        self.path("cut.h5").write_bytes(self.path("infinite.h5").read_bytes()[:1500])
        with h5py.File(self.path("foreign.h5"), "w") as file:
            file["other"] = [1, 2]
        with h5py.File(self.path("huge.h5"), "w") as file:
            file.create_dataset("values", (10**7, 5000, 2880), "f8", chunks=(1, 1, 2880))
        causes = {
            "cut.csv.gz": "truncated",
            "infinite.h5": "curve 4",
            "cut.h5": "damaged",
            "foreign.h5": "not a study",
            "huge.h5": "memory",
        }
        for name, cause in causes.items():
            with self.subTest(name):
                self.assert_refused(["fit", name, "-o", "fit.h5"], name, cause)

    @unittest.skipIf(SANITIZED, "the sanitizers reserve more than any ulimit")
    def test_a_study_past_the_ulimit_is_refused(self):
        def limit():
            resource.setrlimit(resource.RLIMIT_DATA, (2**29, 2**29))

        header = "id,time," + ",".join(f"x{j}" for j in range(5000))
        self.write("big.csv", "\n".join([header, *(f"{i},0,1" for i in range(50))]))
        arguments = ["fit", "big.csv", "--bins", 2880, "--from", 0, "--to", 1, "-o", "fit.h5"]
        self.assert_refused(arguments, "memory at hand", "fewer bins", preexec_fn=limit)


@needs_shared
class RealStudies(Case):
    def fit(self, files, options, shape):
        self.m2fpca("fit", *files, *options.split(), "-o", "fit.h5")
        values = read(self.path("fit.h5"), "values")
        self.assertEqual(values.shape, shape)
        self.assertGreater(np.linalg.eigvalsh(read(self.path("fit.h5"), "correlation"))[0], 0)
        self.assertTrue(np.isfinite(read(self.path("fit.h5"), "latent")).all())
        return values

    def test_a_diary(self):
        self.fit([DATA / "fried2022/clean_ema.csv"], "--id ID --time Scheduled --var Q[1-3]", (1064, 3, 4))
        self.assertEqual(read(self.path("fit.h5"), "variables/type"), ["ordinal"] * 3)

    def test_hourly_weather(self):
        options = "--id origin --day month,day --time hour --var precip --var visib --bins 6"
        self.fit([DATA / "nycweather/weather.csv"], options, (1092, 2, 6))
        self.assertEqual(read(self.path("fit.h5"), "variables/type"), ["truncated", "continuous"])

    def test_the_raw_export_matches_the_processed_one(self):
        window = " --var slider_happy* --var slider_sad* --bins 4 --from 08:00 --to 24:00"
        raw = self.fit(
            [DATA / "mpath/example_basic.csv"], "--id connectionId --time timeStampStart" + window, (183, 2, 4)
        )
        tidy = self.fit([DATA / "mpath/example_data.csv"], "--id participant --time start" + window, (173, 2, 4))
        raw_curves = {curve.tobytes() for curve in raw}
        self.assertGreater(np.mean([curve.tobytes() in raw_curves for curve in tidy]), 0.9)

    def test_minute_counts_with_a_wear_mask(self):
        folder = DATA / "nhanes50"
        files = [f"count={folder}/count.csv", f"wear={folder}/wear.csv", "--subjects", folder / "covariates.csv"]
        options = "--cohort Gender --var count:truncated:agg=logsum:mask=wear --bins 8 --from 06:00 --to 22:00"
        values = self.fit(files, options, (275, 1, 8))

        count, wear = (np.loadtxt(folder / name, delimiter=",", skiprows=1) for name in ("count.csv", "wear.csv"))
        worn = wear[:, 362:1322].reshape(-1, 8, 120)
        totals = np.where(worn.any(2), (np.log1p(count[:, 362:1322]).reshape(worn.shape) * worn).sum(2), np.nan)
        with open(folder / "covariates.csv", encoding="utf-8") as table:
            gender = {float(row["SEQN"]): row["Gender"] for row in csv.DictReader(table)}
        order = sorted(range(275), key=lambda i: (gender[count[i, 0]], count[i, 0], count[i, 1]))
        np.testing.assert_allclose(values[:, 0], totals[order], rtol=1e-13)
