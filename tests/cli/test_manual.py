"""The commands and snippets of the README and the manual run as written."""

import os
import re
import shutil
import sys

import numpy as np
from harness import PROGRAM, ROOT, SANITIZED, Case, execute, read


def snippets(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


class Manual(Case):
    def shell(self, commands):
        path = {"PATH": f"{PROGRAM.parent}{os.pathsep}{os.environ['PATH']}"}
        execute(["bash", "-e", "-c", "\n".join(commands)], cwd=self.directory, env=path)

    def test_the_readme_and_the_tutorial(self):
        if SANITIZED:
            self.skipTest("other tests run these commands under the sanitizers")
        self.shell(snippets("README.md", "sh"))
        self.assertIn("<svg", self.path("report.html").read_text())
        self.shell(snippets("docs/tutorial.md", "sh"))
        self.assertEqual(read(self.path("predicted.h5"), "predicted").shape, (560, 4, 2))

    def test_the_quick_start(self):
        if SANITIZED or not (PROGRAM.parent / "CMakeCache.txt").exists():
            self.skipTest("it needs a release build folder")
        settings = {"M2FPCA_BUILD_DIR": str(PROGRAM.parent), "M2FPCA_NO_APT": "1"}
        self.assertIn("Variance explained", execute([ROOT / "jobs" / "quickstart.sh"], env=settings).stdout)

    def assert_prints_the_fit(self, *interpreter):
        fit = shutil.copy(ROOT / "tests" / "formats" / "version-1-full.h5", self.path("fit.h5"))
        subject, *numbers = execute(interpreter, cwd=self.directory).stdout.split()
        self.assertEqual(subject, read(fit, "curves/subject")[1])
        expected = [read(fit, "fpca/scores")[1, 0], read(fit, "fpca/eigenfunctions")[0, 1, 2]]
        np.testing.assert_allclose([float(number) for number in numbers], expected, rtol=1e-6)

    def test_python(self):
        self.assert_prints_the_fit(sys.executable, "-c", *snippets("docs/results.md", "python"))

    def test_r(self):
        if not shutil.which("Rscript") or execute(["Rscript", "-e", "library(rhdf5)"], status=None).returncode:
            self.skipTest("R with rhdf5 is not installed")
        self.assert_prints_the_fit("Rscript", self.write("open.R", *snippets("docs/results.md", "r")))

    def test_links_lead_somewhere(self):
        for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
            for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
                linked = page.parent / target if target else page
                self.assertTrue(linked.exists(), f"{page.name} links to {target}")
                if anchor:
                    headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
                    anchors = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
                    self.assertIn(anchor, anchors, f"{page.name} links to {target}")
