"""info, on a file made by h5py so that every value is known."""

import json

import h5py
import numpy as np

import harness

NAME = 'mood "é"\\\n'


class Info(harness.Case):
    def setUp(self):
        super().setUp()
        with h5py.File(self.path("fit.h5"), "w") as file:
            file.attrs.update(format_version=1, kind="fit", method=np.bytes_("ps"), clock=1)
            file["variables/name"] = [NAME, "steps"]
            file["variables/type"] = np.array([b"ordinal", b"truncated"])
            file["variables/labels/0"] = ["low", "high"]
            file["grid"] = [8.5, 12, 20]
            file["curves/subject"] = [7, 7, 8]
            file["curves/day"] = [0.5, 1.5, 0.5]
            file["curves/cohort"] = [""] * 3
            file["ps/explained"] = [0.6, 0.25]
            file["ps/eigenvalues"] = [1.2, 0.5]
            file["warnings"] = ["steps is constant at 12:00"]
            file.create_group("timing").attrs["total"] = 0.1
            file.create_group("tuning").attrs.update(basis=5, surface="paper", floor=np.nan)

    def test_json(self):
        found = json.loads(self.m2fpca("info", "fit.h5", "--json", ranks=2).stdout)
        expected = {
            "kind": "fit",
            "method": "ps",
            "format_version": 1,
            "curves": 3,
            "subjects": 2,
            "times": 3,
            "components": 2,
            "grid": [8.5, 12, 20],
            "variables": [
                {"name": NAME, "type": "ordinal", "levels": ["low", "high"]},
                {"name": "steps", "type": "truncated"},
            ],
            "explained": [0.6, 0.25],
            "eigenvalues": [1.2, 0.5],
            "timing": {"total": 0.1},
            "tuning": {"basis": 5, "surface": "paper", "floor": None},
            "warnings": ["steps is constant at 12:00"],
        }
        self.assertEqual({key: found[key] for key in expected}, expected)
        self.assertEqual(found["datasets"]["/variables/labels/0"], [2])

    def test_text(self):
        text = self.m2fpca("info", "fit.h5").stdout
        for phrase in ["3 curves of 2 subjects", "from 08:30 to 20:00", "ordinal: low, high", "85.0%", "is constant"]:
            self.assertIn(phrase, text)

    def test_two_levels_and_effects(self):
        with h5py.File(self.path("fit.h5"), "r+") as file:
            file["grid"][:] = [8, 12, 24]  # weights of 1, 4 and 3 eighths
            file["icc"] = [[0.5, 0.25, 0.75], [0.5, 0.5, 0.5]]
            file["between/ps/explained"], file["between/ps/eigenvalues"] = [0.875], [0.7]
            file["carryover/lag"], file["carryover/pairs"], file["carryover/correlation"] = [1], [9], [[0.25, 0.5]]
            file["covariates/name"], file["covariates/levels/0"] = ["arm"], ["old", "new"]
            file["covariates/value"], file["effects/name"] = [[0], [0], [1]], ["arm=new"]
            file["effects/estimate"], file["effects/p_value"] = [[[0, 0, 0], [-1, 1, np.nan]]], [[1, 0.002]]
        found = json.loads(self.m2fpca("info", "fit.h5", "--json").stdout)
        self.assertEqual(found["between"], {"components": 1, "eigenvalues": [0.7], "explained": [0.875]})
        self.assertEqual(found["icc"][0], {"variable": NAME, "mean": 0.46875, "least": 0.25, "most": 0.75})
        self.assertEqual(found["carryover"], [{"lag": 1, "pairs": 9, "correlation": [0.25, 0.5]}])
        self.assertEqual(found["covariates"], [{"name": "arm", "levels": ["old", "new"]}])
        effect = {"term": "arm=new", "variable": "steps", "mean": 0.6, "least": -1, "most": 1, "p_value": 0.002}
        self.assertEqual(found["effects"][1], effect)
        text = self.m2fpca("info", "fit.h5").stdout
        for pattern in ["between subjects\n.*\n +1 +87.5%", "0.469 +0.25 +0.75", "1 +0.375 +9", "0.6 +-1 +1 +0.002"]:
            self.assertRegex(text, pattern)
        with h5py.File(self.path("fit.h5"), "r+") as file:  # as in a prediction
            del file["icc"]
            file["between/latent"], file["subjects/name"] = np.zeros((2, 2, 3)), ["7", "8"]
        self.assertIn("/between/latent", self.m2fpca("info", "fit.h5").stdout)

    def test_refusals(self):
        self.assert_refused(["info", "absent.h5"], "absent.h5: No such file")
        self.assert_refused(["info", self.write("a.csv", "id,time\n")], "is not an HDF5 file")
        self.path("cut.h5").write_bytes(self.path("fit.h5").read_bytes()[:3000])
        self.assert_refused(["info", "cut.h5"], "cut short")
        with h5py.File(self.path("fit.h5"), "r+") as file:
            file.attrs["format_version"] = 2
        self.assert_refused(["info", "fit.h5"], "use a newer m2fpca")
        h5py.File(self.path("other.h5"), "w").close()
        self.assert_refused(["info", "other.h5"], "was not written by m2fpca")
