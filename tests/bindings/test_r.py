"""Runs the cases of cases.R against the installed package."""

from pathlib import Path

import harness
from test_manual import snippets

DATA = harness.SHARED / "data"


class R(harness.Case):
    def cases(self, *names, **settings):
        script = Path(__file__).with_name("cases.R")
        settings = {"DATA": str(DATA), "LC_ALL": "C.UTF-8", "TZ": "America/New_York", **settings}
        done = harness.execute(["Rscript", script, *names], cwd=self.directory, env=settings)
        self.assertEqual(done.stdout.split(), list(names))

    def test_input(self):
        self.cases("simulated_study", "types_and_names", "clocks", "matrices")

    def test_text_in_the_c_locale(self):
        self.cases("types_and_names", LC_ALL="C")

    def test_output(self):
        self.cases("arrays_and_tables", "findings", "lifetimes", "trouble")

    @harness.needs_shared
    def test_a_real_diary(self):
        self.cases("real_diary")

    def test_the_readme(self):
        script = self.write("readme.R", *snippets("README.md", "r"))
        self.assertIn("fpc1", harness.execute(["Rscript", script], cwd=self.directory).stdout)

    @harness.needs_shared
    def test_the_manual(self):
        for path in DATA.glob("*/*.csv"):
            self.path(path.name).symlink_to(path)
        script = self.write("manual.R", "\n".join(snippets("docs/python-and-r.md", "r")))
        harness.execute(["Rscript", script], cwd=self.directory)
        self.assertIn("<svg", self.path("report.html").read_text())
