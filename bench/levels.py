"""Fits simulated people with --multilevel, and prints how near B, W, the ICC and the usual days come to the truth.

    /usr/bin/python3 bench/levels.py [ROW...] [--seeds S]

ROW is a number in the table; by default all are run. ISE is the mean squared error over all entries, times 1,000.
"""

import argparse
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import h5py
import numpy as np
from programs import CORES, PROGRAM, output_of

SCORES, NORMAL_95 = 3, 1.959964


@dataclass(frozen=True)
class Design:
    title: str
    drawn: str  # simulate's options
    fitted: str = ""
    seeds: int = 10


DESIGNS = [
    Design("100 × 7", "--people 100 --days 7", seeds=20),
    Design("100 × 7, 50% missing", "--people 100 --days 7 --missing 0.5", seeds=20),
    Design("300 × 14", "--people 300 --days 14", seeds=20),
    Design("300 × 14, 50% missing", "--people 300 --days 14 --missing 0.5", seeds=20),
    Design("ICC 0", "--icc 0"),
    Design("ICC 0.9", "--icc 0.9"),
    Design("rough usual days", "--between rough"),
    Design("smooth deviations", "--scenario smooth"),
    Design("1 to 30 days, 50% missing", "--days 1-30 --missing 0.5"),
    Design("1 or 2 days", "--days 1-2"),
    Design("20 people", "--people 20"),
    Design("carry-over 0.4", "--carryover 0.4"),
    Design("3 cohorts", "--cohorts 3"),
    Design("144 times", "--times 144", seeds=5),
    Design("20 variables", "--variables 20", seeds=5),
    Design("`--method ps`", "", "--method ps"),
]


def squared_error(estimate: np.ndarray, truth: np.ndarray) -> float:
    return 1000 * float(np.mean((estimate - truth) ** 2))


def flat(file: h5py.File, name: str) -> np.ndarray:
    return file[name][:].reshape(len(file[name]), -1)


def sampling_errors(truth: h5py.File) -> dict[str, float]:
    """Of one who saw each usual day and each deviation themselves, and rescaled their covariances to add up to 1."""
    subject = np.unique(truth["curves/subject"][:], return_inverse=True)[1]
    usual = flat(truth, "between/latent")
    between, within = np.cov(usual.T), np.cov((flat(truth, "latent") - usual[subject]).T)
    scale = np.outer(*[np.diag(between + within) ** -0.5] * 2)
    return {
        "seen B": squared_error(between * scale, truth["between/covariance"][:]),
        "seen W": squared_error(within * scale, truth["within/covariance"][:]),
        "seen ICC": squared_error(np.diag(between * scale), truth["icc"][:].ravel()),
    }


def score_correlations(fit: h5py.File, truth: h5py.File) -> dict[str, float]:
    """Component by component, in each one's own order. There are none under ps, or with an ICC of 0."""
    both = [file["between/scores"][:, :SCORES] for file in (fit, truth) if "between/scores" in file]
    count = min(scores.shape[1] for scores in both) if len(both) == 2 else 0
    return {
        f"score {k + 1}": abs(np.corrcoef(both[0][:, k], both[1][:, k])[0, 1]) if k < count else np.nan
        for k in range(SCORES)
    }


def usual_day_errors(fit: h5py.File, truth: h5py.File) -> dict[str, float]:
    """Margins put 0 at the mean of a cohort's own subjects, so the errors are also taken about that mean."""
    error = flat(fit, "between/latent") - flat(truth, "between/latent")
    cohort = np.unique(truth["subjects/cohort"][:], return_inverse=True)[1]
    centred = error - np.array([error[cohort == k].mean(axis=0) for k in range(cohort.max() + 1)])[cohort]
    reach = NORMAL_95 * flat(fit, "between/latent_sd")
    return {
        "usual": float(np.mean(error**2)),
        "cover": float(np.mean(np.abs(error) <= reach)),
        "centred cover": float(np.mean(np.abs(centred) <= reach)),
    }


def measure(design: Design, seed: int) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        data, true, result = (Path(folder, name) for name in ("data.h5", "truth.h5", "fit.h5"))
        output_of(PROGRAM, "simulate", "--days", 7, *design.drawn.split(), "--seed", seed, "-o", data, "--truth", true)
        output_of(PROGRAM, "fit", data, "--multilevel", "--components", SCORES, *design.fitted.split(), "-o", result)
        with h5py.File(result) as fit, h5py.File(true) as truth:
            return {
                "B": squared_error(fit["between/covariance"][:], truth["between/covariance"][:]),
                "W": squared_error(fit["within/covariance"][:], truth["within/covariance"][:]),
                "ICC": squared_error(fit["icc"][:], truth["icc"][:]),
                "bias": float(np.mean(fit["icc"][:] - truth["icc"][:])),
                "warned": any("days that are close together" in warning for warning in fit["warnings"].asstr()[()]),
                **sampling_errors(truth),
                **score_correlations(fit, truth),
                **usual_day_errors(fit, truth),
            }


def summarise(runs: list[dict[str, float]]) -> list[str]:
    mean = {name: float(np.mean([run[name] for run in runs])) for name in runs[0]}
    error = {name: np.std([run[name] for run in runs], ddof=1) / np.sqrt(len(runs)) for name in ("B", "W")}
    scores = [mean[f"score {k + 1}"] for k in range(SCORES)]
    return [
        *(f"{mean[level]:.2f} ± {error[level]:.2f} ({mean['seen ' + level]:.2f})" for level in ("B", "W")),
        f"{np.sqrt(mean['ICC'] / 1000):.3f} ({np.sqrt(mean['seen ICC'] / 1000):.3f})",
        f"{mean['bias']:+.3f}",
        " ".join(f"{score:.3f}" for score in scores if not np.isnan(score)),
        f"{np.sqrt(mean['usual']):.2f}",
        f"{mean['cover']:.0%} ({mean['centred cover']:.0%})",
        f"{mean['warned']:.0%}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("rows", nargs="*", metavar="ROW", type=int, help=f"from 1 to {len(DESIGNS)}")
    parser.add_argument("--seeds", type=int, help="studies behind each row (default: from 5 to 20)")
    parser.add_argument("--jobs", type=int, default=CORES, help="studies at a time (default: the cores)")
    options = parser.parse_args()
    if (options.seeds is not None and options.seeds < 2) or not all(1 <= row <= len(DESIGNS) for row in options.rows):
        parser.error(f"there are rows 1 to {len(DESIGNS)}, and each needs two seeds or more")
    columns = ["Study", "ISE of B", "ISE of W", "ICC, RMSE", "Bias", "Scores 1–3", "Usual day", "Cover", "Warned"]
    print(f"| {' | '.join(columns)} |\n|" + "---|" * len(columns))
    with ThreadPoolExecutor(options.jobs) as pool:
        for design in [DESIGNS[row - 1] for row in options.rows] or DESIGNS:
            runs = list(pool.map(partial(measure, design), range(1, (options.seeds or design.seeds) + 1)))
            print(f"| {' | '.join([design.title, *summarise(runs)])} |", flush=True)


if __name__ == "__main__":
    main()
