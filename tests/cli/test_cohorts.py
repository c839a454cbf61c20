"""Each cohort's own fit, and the bootstrap."""

import signal
import subprocess
import time

import h5py
import numpy as np
from harness import Case, attributes, command, environment, read

TIMES = 5
NAMES = [f"{name}_{end}" for name in ("correlation", "eigenvalues", "eigenfunctions") for end in ("lower", "upper")]
VARIABLES = ("--var", "level:continuous", "--var", "flag:binary")


def table(sizes, days=2):
    """Cohorts in different units. One cohort's rows do not depend on the others."""
    lines = ["site,id,day,time,level,flag"]
    for site, subjects in sizes.items():
        random = np.random.default_rng(list(site.encode()))
        walks = random.normal(size=(subjects, 1, 2, TIMES)) + random.normal(size=(subjects, days, 2, TIMES))
        walks = walks.cumsum(axis=-1)
        for subject, day, t in np.ndindex(subjects, days, TIMES):
            x, y = walks[subject, day, :, t]
            lines.append(f"{site},{subject},{day},{t},{x * len(site):.5f},{int(x + y > 0)}")
    return "\n".join(lines) + "\n"


class Cohorts(Case):
    def fit(self, output, *options, data="study.csv", **more):
        return self.m2fpca("fit", data, *VARIABLES, "--cohort", "site", "-o", output, *options, **more)

    def test_a_cohort_has_the_fit_that_it_would_have_alone(self):
        self.write("study.csv", table({"a": 30, "north/east": 25, "tiny": 2}))
        self.write("alone.csv", table({"north/east": 25}))
        for method, group in ("full", "fpca"), ("ps", "ps"):
            done = self.fit("all.h5", "--method", method, ranks=2 if method == "full" else None)
            self.fit("alone.h5", "--method", method, data="alone.csv")
            for name in "correlation", f"{group}/eigenfunctions", f"{group}/scores":
                own = read(self.path("all.h5"), f"cohorts/north%2Feast/{name}")
                np.testing.assert_allclose(own, read(self.path("alone.h5"), name), atol=1e-4)
        self.assertIn('cohort "tiny" has 4 of the 5 curves', done.stderr)
        with h5py.File(self.path("all.h5")) as file:
            self.assertEqual(list(file["cohorts"]), ["a", "north%2Feast"])
        timing = attributes(self.path("all.h5"), "timing")
        self.assertAlmostEqual(sum(timing.values()), 2 * timing["total"])

    def test_intervals_hold_the_estimates_on_any_number_of_ranks(self):
        self.write("study.csv", table({"a": 30, "bb": 25}))
        for method, group, replicates in ("full", "fpca", 2), ("ps", "ps", 7), ("naive", "fpca", 4):
            options = ("--method", method, "--bootstrap", replicates, "--seed", 5)
            self.fit("one.h5", *options)
            self.fit("three.h5", *options, ranks=3)
            for name in NAMES:
                bound = read(self.path("one.h5"), f"bootstrap/{name}")
                np.testing.assert_allclose(read(self.path("three.h5"), f"bootstrap/{name}"), bound, atol=1e-5)
                what, end = name.split("_")
                estimate = read(self.path("one.h5"), what if what == "correlation" else f"{group}/{what}")
                self.assertEqual(bound.shape, estimate.shape)
                margin = bound - estimate if end == "upper" else estimate - bound
                self.assertGreaterEqual(margin.min(), 0)
                self.assertGreater(np.median(margin), 0)

    def test_naive_intervals_match_the_standard_error_of_a_covariance(self):
        self.write("study.csv", table({"a": 300}, days=1))
        self.fit("fit.h5", "--method", "naive", "--bootstrap", 200)
        values = read(self.path("fit.h5"), "values")[:, 0]
        values -= values.mean(axis=0)
        error = (values[:, :, None] * values[:, None, :]).std(axis=0) / np.sqrt(len(values))
        lower, upper = (read(self.path("fit.h5"), f"bootstrap/{name}")[:TIMES, :TIMES] for name in NAMES[:2])
        np.testing.assert_allclose(upper - lower, 2 * 1.96 * error, rtol=0.2)

    def test_a_stopped_bootstrap_resumes(self):
        self.write("study.csv", table({"a": 30}))
        options = ("--method", "ps", "--checkpoint", "saved", "--bootstrap")
        words = command("fit", "study.csv", *VARIABLES, "--cohort", "site", "-o", "fit.h5", *options, 1000000)
        with subprocess.Popen(words, cwd=self.directory, env=environment(), stderr=subprocess.DEVNULL) as job:
            while job.poll() is None and sum(f.stat().st_size for f in self.directory.glob("saved/**/*")) < 60000:
                time.sleep(0.01)
            job.send_signal(signal.SIGTERM)
            self.assertEqual(job.wait(), 75)
        self.assertIn("resuming the bootstrap after 6 of 6", self.fit("fit.h5", *options, 6, ranks=2).stderr)
        self.fit("fresh.h5", *options, 6)
        for name in NAMES:
            np.testing.assert_allclose(*(read(self.path(f), f"bootstrap/{name}") for f in ("fit.h5", "fresh.h5")))

    def test_few_subjects_are_refused(self):
        self.write("study.csv", table({"a": 1, "bb": 1}, days=30))
        arguments = ["fit", "study.csv", *VARIABLES, "--cohort", "site", "-o", "fit.h5", "--bootstrap"]
        self.assert_refused([*arguments, 50], "the data have 2", "--id")
        self.assert_refused([*arguments, 1], "at least 2", status=2)
