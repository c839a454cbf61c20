"""What users get from the Debian package and from an installation, outside the checkout."""

import re
import shutil
import unittest

import numpy as np

import harness
from harness import execute

BUILD = harness.PROGRAM.parent


def documented(language):
    manual = (harness.ROOT / "docs" / "library.md").read_text()
    return re.search(rf"```{language}\n(.*?)```", manual, re.DOTALL).group(1)


@unittest.skipIf(harness.SANITIZED, "a sanitizer build is not for installing")
class Install(harness.Case):
    def execute(self, *words, **options):
        return execute(words, cwd=self.directory, **options).stdout

    def check_fit(self, prefix):
        """The installed program and the manual's example, built as ./scores, give the same fit."""
        program = prefix / "bin" / "m2fpca"
        self.execute(program, "simulate", "-n", 60, "--times", 6, "-o", "study.csv")
        self.execute(program, "fit", "study.csv", "--components", 2, "-o", "direct.h5")
        lines = re.findall(r"^(\d\d),(\S+)$", self.execute(harness.MPIEXEC, "-n", 2, "./scores"), re.MULTILINE)
        self.assertEqual([line[0] for line in lines], harness.read(self.path("direct.h5"), "curves/subject"))
        scores = harness.read(self.path("direct.h5"), "fpca/scores")
        np.testing.assert_allclose([float(line[1]) for line in lines], scores[:, 0], atol=1e-4)
        self.assertIn("absent.csv", execute(["./scores", "absent.csv"], cwd=self.directory, status=1).stderr)

    def check_manual_and_completion(self, share):
        page = (share / "man" / "man1" / "m2fpca.1").read_text().replace("\\fB\\&", "").replace("\\-", "-")
        options = set(re.findall(r"^  (?:-\w, )?(--[\w-]+)", self.m2fpca("fit", "--help").stdout, re.MULTILINE))
        self.assertIn("--output", options)
        self.assertEqual({option for option in options if option + "\\fR" not in page}, set())

        def complete(*words):
            script = 'source "$0"; COMP_WORDS=(m2fpca "$@"); COMP_CWORD=$#; _m2fpca; echo "${COMPREPLY[@]}"'
            return self.execute("bash", "-c", script, share / "bash-completion/completions/m2fpca", *words).split()

        self.assertEqual(complete("sim"), ["simulate"])
        self.assertEqual(set(complete("fit", "--")), options)
        self.assertEqual(complete("simulate", "--scenario", "no"), ["nonstationary", "noisy"])

    @unittest.skipUnless(shutil.which("dpkg-shlibdeps"), "dpkg-dev is not installed")
    def test_from_the_package(self):
        self.execute("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", "package")
        (package,) = self.path("package").glob("m2fpca_*.deb")
        depends = self.execute("dpkg-deb", "--field", package, "Depends")
        for needed in ("openmpi-bin", "libhdf5-openmpi", "libscalapack-openmpi", "libopenblas", "libgsl"):
            self.assertIn(needed, depends)
        self.execute("dpkg-deb", "--extract", package, "root")
        prefix = self.path("root/usr")

        (library,) = prefix.rglob("libm2fpca.so.0")
        exported = re.findall(r" [TDBR] (\w+)", self.execute("nm", "--dynamic", "--defined-only", library))
        declared = re.findall(r"(m2fpca_\w+)\(", (prefix / "include/m2fpca/m2fpca.h").read_text())
        self.assertEqual(set(exported), set(declared))

        self.write("scores.c", documented("c"))
        self.execute("sh", "-c", documented("sh"), env={"PKG_CONFIG_PATH": str(library.parent / "pkgconfig")})
        self.check_manual_and_completion(prefix / "share")
        self.check_fit(prefix)

    def test_from_a_prefix_that_was_moved(self):
        # Naming the only component leaves the install_manifest.txt of a real installation alone.
        self.execute("cmake", "--install", BUILD, "--component", "Unspecified", "--prefix", self.path("first"))
        prefix = self.path("first").rename(self.path("my prefix"))
        for file in (prefix / "bin" / "m2fpca", *prefix.rglob("libm2fpca.so.0")):
            self.assertNotIn(str(BUILD), self.execute("readelf", "--dynamic", file))
        for file in (*prefix.rglob("*.cmake"), *prefix.rglob("*.pc")):
            self.assertNotIn(str(harness.ROOT), file.read_text())

        self.write("scores.c", documented("c"))
        self.write("CMakeLists.txt", documented("cmake"))
        self.execute("cmake", ".", f"-DCMAKE_PREFIX_PATH={prefix}")
        self.execute("cmake", "--build", ".")
        self.check_fit(prefix)
