"""A result of every released format opens, whole, in this release. The files in tests/formats never change."""

import json

import numpy as np
from harness import ROOT, Case, attributes, read


class Formats(Case):
    def test_every_kept_result_still_serves(self):
        results = sorted((ROOT / "tests" / "formats").glob("version-*.h5"))
        self.m2fpca("simulate", "-n", 5, "-o", "new.h5")
        kept = {attributes(result)["format_version"] for result in results}
        self.assertEqual(kept, set(range(1, attributes(self.path("new.h5"))["format_version"] + 1)))
        for result in results:
            with self.subTest(result.name):
                method = attributes(result)["method"]
                self.assertEqual(json.loads(self.m2fpca("info", result, "--json").stdout)["method"], method)
                self.m2fpca("predict", result, result, "-o", "again.h5")
                for dataset in ("latent", "ps/scores" if method == "ps" else "fpca/scores"):
                    np.testing.assert_allclose(read(self.path("again.h5"), dataset), read(result, dataset), atol=0.03)
                # The kept SDs of curves with one level throughout are up to 6% below those of converged EP.
                np.testing.assert_allclose(
                    read(self.path("again.h5"), "latent_sd"), read(result, "latent_sd"), rtol=0.07, atol=1e-6
                )
                self.m2fpca("export", result, "-o", result.stem)
                self.m2fpca("report", result, "-o", "report.html")
                self.m2fpca("biomarkers", result, "-o", "biomarkers.csv")
                self.m2fpca("compare", result, result)
                self.m2fpca("fit", result, "-o", "refit.h5")
                np.testing.assert_array_equal(read(self.path("refit.h5"), "values"), read(result, "values"))
