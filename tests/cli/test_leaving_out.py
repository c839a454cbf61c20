"""Rules that leave data out, from a folder of files to the result and on to new curves."""

import h5py
import numpy as np
from harness import Case, read


class Rules(Case):
    def write_subject(self, name, days, unworn=()):
        random = np.random.default_rng(sum(name.encode()))
        rows = [
            f"2024-05-{day + 1:02d} {hour:02d}:00:00,{0 if day in unworn else random.integers(1, 900)},1\n"
            for day in range(days)
            for hour in range(0, 24, 4)
        ]
        self.write(name, "time,count,valid\n" + "".join(rows) + "2024-05-01 04:00:00,5000,0\n")

    def left_out(self, name):
        with h5py.File(self.path(name)) as file:
            table = file["left_out"]
            keys = zip(table["rule"].asstr(), table["unit"].asstr(), strict=True)
            return dict(zip(keys, table["count"][:].tolist(), strict=True))

    def test_the_result_counts_each_rule_and_predict_applies_them(self):
        self.path("week").mkdir()
        self.path("new").mkdir()
        for subject in range(12):
            self.write_subject(f"week/p{subject}.csv", 4, unworn=range(subject % 4))
        self.write_subject("new/q.csv", 2, unworn=[1])
        rules = ["--where", "valid = 1", "--min-seen", "0.5", "--min-days", "2", "--max-days", "3"]
        variable = ["--var", "count:nonwear=600:label=Counts"]
        self.m2fpca("fit", "week", "--id-per-file", *variable, *rules, "-o", "week/fit.h5", ranks=2)
        self.assertEqual(len(read(self.path("week/fit.h5"), "values")), 3 * (3 + 3 + 2))
        self.assertEqual(list(read(self.path("week/fit.h5"), "variables/label")), ["Counts"])
        self.assertEqual(
            self.left_out("week/fit.h5"),
            {
                ("--where 'valid = 1'", "row"): 12,
                ("--var count:nonwear=600", "value"): 18 * 6,
                ("with no value", "curve"): 18,
                ("--min-seen 0.5", "curve"): 0,
                ("--min-days 2", "curve"): 3,
                ("--min-days 2", "subject"): 3,
                ("--max-days 3", "curve"): 3,
            },
        )

        self.m2fpca("predict", "week/fit.h5", "new", "-o", "new.h5")
        self.assertEqual(list(read(self.path("new.h5"), "curves/day")), ["2024-05-01"])
        self.assertEqual(self.left_out("new.h5")["--where 'valid = 1'", "row"], 1)
        self.assertIn("24 curves", self.m2fpca("fit", "week", "--id-per-file", *variable, *rules, "--dry-run").stdout)
