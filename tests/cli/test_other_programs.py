"""One study, saved by R and Python in the formats of statistics packages and of Excel."""

import csv
import datetime
import gzip
import importlib.util
import shutil
import struct
import unittest
import zipfile
from pathlib import Path

import numpy as np
from harness import Case, execute, read, run

OPTIONS = ["--time", "prompt", "--cohort", "arm", "--surface", "paper"]
SCALE = ["Never", "Rarely", "Often", "Always"]
SHEET = "xl/worksheets/sheet1.xml"


def make_rows():
    random = np.random.default_rng(3)
    rows = []
    for subject in range(30):
        usual = random.normal()
        for day, hour in np.ndindex(2, 3):
            tense, steps, calm = usual + random.normal(size=3)
            prompt = datetime.datetime(2024, 2, 28, 8, 30) + datetime.timedelta(days=day, hours=5 * hour)
            level = int(np.digitize(tense, [-1, 0, 1])) + 1
            gap = random.random(2) < 0.05
            count = max(0, round(100 * steps))
            rows.append([f"p{subject}", prompt, None if gap[0] else level, None if gap[1] else count, round(calm, 3)])
    return [["id", "prompt", "tense", "steps", "calm"], *rows]


def write_csv(path, rows):
    with open(path, "w", newline="") as file:
        csv.writer(file).writerows(rows)


def skip_if_lacking(done):
    if "was built without" in done.stderr:
        raise unittest.SkipTest("the program was built without that format")


class Study(Case):
    rows = make_rows()

    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        write_csv(cls.common / "study.csv", cls.rows)
        arms = [[f"p{i}", ["placebo", "drug"][i % 2]] for i in range(30)]
        write_csv(cls.common / "subjects.csv", [["id", "arm"], *arms])
        run("fit", "study.csv", "--subjects", "subjects.csv", *OPTIONS, "-o", "csv.h5", cwd=cls.common)

    def fit(self, data, subjects, *options, **how):
        """Demands the CSV file's fit, and gives the result's path."""
        out = self.path("out.h5")
        done = run(
            "fit", data, "--subjects", subjects, *OPTIONS, *options, "-o", out, cwd=self.common, status=None, **how
        )
        skip_if_lacking(done)
        self.assertEqual(done.returncode, 0, done.stderr)
        for name in ["grid", "curves/subject", "curves/day", "curves/cohort", "variables/name", "variables/type"]:
            np.testing.assert_array_equal(read(out, name), read(self.common / "csv.h5", name))
        np.testing.assert_allclose(read(out, "correlation"), read(self.common / "csv.h5", "correlation"), atol=1e-9)
        return out


class SavedByR(Study):
    @classmethod
    def setUpClass(cls):
        script = Path(__file__).with_name("other_programs.R")
        super().setUpClass()
        done = execute(["Rscript", script], cwd=cls.common, status=None) if shutil.which("Rscript") else None
        if not done or "there is no package" in done.stderr:
            raise unittest.SkipTest("R with haven and openxlsx is not installed")
        assert done.returncode == 0, done.stderr

    def test_labelled_files_give_the_same_fit_and_their_labels(self):
        (self.common / "old.gz").write_bytes(gzip.compress((self.common / "old.dta").read_bytes()))
        pairs = [
            ("study.sav", "subjects.dta", None),
            ("study.dta", "subjects.sav", 3),
            ("old.gz", "subjects.csv", None),
        ]
        for data, subjects, ranks in pairs:
            with self.subTest(data):
                out = self.fit(data, subjects, ranks=ranks)
                self.assertEqual(read(out, "variables/labels/0"), SCALE)
                self.assertEqual(list(read(out, "variables/codes/0")), [1, 2, 3, 4])
                self.assertEqual(read(out, "variables/label"), ["How tense are you?", "", ""])

    def test_files_of_sas_and_excel_give_the_same_values(self):
        for data in ["study.xpt", "study.sas7bdat", "study.xlsx"]:
            with self.subTest(data):
                out = self.fit(data, "study.xlsx")
                np.testing.assert_array_equal(read(out, "values"), read(self.common / "csv.h5", "values"))

    def test_classify_takes_its_classes_by_label_or_code(self):
        write_csv(self.path("table.csv"), [["id", "x"], *([f"p{i}", i % 2 + i / 10] for i in range(30))])
        ways = [("subjects.csv", "drug"), ("subjects.sav", "2"), ("study.xlsx", "drug")]
        for subjects, reference in ways:
            choices = ["--subjects", self.common / subjects, "--label", "arm", "--reference", reference, "--folds", 3]
            done = self.m2fpca("classify", "table.csv", *choices, "-o", f"{subjects}.csv", status=None)
            skip_if_lacking(done)
            self.assertEqual(self.path(f"{subjects}.csv").read_text(), self.path("subjects.csv.csv").read_text())

    def test_a_labelled_fit_predicts_from_bare_codes(self):
        fit = self.fit("study.zsav", "subjects.csv")
        run("predict", fit, "study.csv", "--subjects", "subjects.sav", "-o", self.path("new.h5"), cwd=self.common)
        values = read(fit, "values")
        seen = ~np.isnan(values)
        np.testing.assert_array_equal(read(self.path("new.h5"), "predicted")[seen], values[seen])


@unittest.skipUnless(importlib.util.find_spec("openpyxl"), "openpyxl is not installed")
class SavedByPython(Study):
    def save(self):
        import openpyxl

        book = openpyxl.Workbook()
        book.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
        book.active.append(["A diary of two days"])
        sheet = book.create_sheet("Wave 1")
        for row in [["Exported today"], [], *self.rows]:
            sheet.append([None, *row] if len(row) > 1 else row)
        book.save(self.path("study.xlsx"))
        return self.path("study.xlsx")

    def rewritten(self, text):
        with (
            zipfile.ZipFile(self.save()) as old,
            zipfile.ZipFile(self.path("bad.xlsx"), "w", 8, compresslevel=1) as new,
        ):
            for name in old.namelist():
                new.writestr(name, text if name == SHEET else old.read(name))
        return self.path("bad.xlsx")

    def assert_workbook_refused(self, phrase):
        done = self.assert_refused(["fit", "bad.xlsx", "-o", "out.h5"])
        skip_if_lacking(done)
        self.assertIn(phrase, done.stderr)

    def test_a_workbook_from_1904_gives_the_same_fit(self):
        self.fit(self.save(), "subjects.csv", "--sheet", "wave_1")

    def test_a_workbook_that_unpacks_past_the_limit_is_refused(self):
        size = 1234567
        sound = self.rewritten("<a>" + " " * (size - 7) + "</a>").read_bytes()
        for listed, phrase in [(65 << 20, "more than 64 MB"), (1000, "more than its listed size")]:
            self.path("bad.xlsx").write_bytes(sound.replace(struct.pack("<I", size), struct.pack("<I", listed)))
            self.assert_workbook_refused(phrase)

    def test_empty_cells_count_towards_the_limit(self):
        self.rewritten("<a>" + '<row><c r="XFD1"><v>1</v></c></row>' * 4200 + "</a>")
        self.assert_workbook_refused("more than 64 MB")

    def test_entities_are_never_expanded(self):
        self.rewritten('<!DOCTYPE a [<!ENTITY e "id">]><a><row><c t="str"><v>&e;</v></c></row></a>')
        self.assert_workbook_refused("declares a document type")
