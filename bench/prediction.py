#!/usr/bin/python3
"""How well m2fpca predicts: latent curves of simulated studies, times between the grid's, and hidden real values."""

import argparse
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import h5py
import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Table = dict[str, dict[str, float]]  # by row, then by column
ROOT = Path(__file__).resolve().parents[1]
ALL = slice(None)
Z95 = 1.959964
TRAINING_CURVES = 1000
NEW_CURVES = 2000
RIDGE = 1e-6  # a true correlation may be singular

ESTIMATORS = {"auto": [], "empirical": ["--margins", "empirical"], "paper": ["--surface", "paper"]}
REAL_DATA = {
    "fried2022": "clean_ema.csv --id ID --day Day --time beepvar --var Q*:ordinal",
    "nycweather": "weather.csv --id origin --day year,month,day --time hour --var temp:continuous"
    " --var humid:continuous --var pressure:continuous --var wind_speed:truncated --var precip:truncated",
}
FEW_DAYS = "temp, 91 days"  # every twelfth curve, fitted alone
FASTEST_WIND = 200  # mph; the one reading above it is a fault, and would decide every RMSE


@dataclass
class Bench:
    program: list[str]
    folder: Path
    seed: int
    fit_options: list[str]

    def run(self, *words: object) -> None:
        done = subprocess.run([*self.program, *map(str, words)], capture_output=True, text=True, check=False)
        if done.returncode:
            raise SystemExit(done.stderr)

    def simulate(self, scenario: str, times: int) -> tuple[Path, Path]:
        """The seed draws the true correlation too, so training curves and new ones must come from one study."""
        data, truth = self.folder / "simulated.h5", self.folder / "truth.h5"
        design = ("--scenario", scenario, "--times", times, "-n", TRAINING_CURVES + NEW_CURVES, "--seed", self.seed)
        self.run("simulate", *design, "-o", data, "--truth", truth)
        return data, truth

    def hide(self, values: Array, share: float) -> Array:
        return np.where(np.random.default_rng(self.seed).random(values.shape) < share, np.nan, values)

    def fit(self, data: Path, estimator: str = "auto") -> Path:
        result = self.folder / f"fit-{estimator}.h5"
        self.run("fit", data, "-o", result, *(ESTIMATORS[estimator] or self.fit_options))
        return result

    def predict(self, fit: Path, data: Path, *options: object) -> Path:
        result = self.folder / "prediction.h5"
        self.run("predict", fit, data, "-o", result, *options)
        return result


def numbers(path: Path, dataset: str) -> Array:
    with h5py.File(path) as file:
        return np.asarray(file[dataset], dtype=np.float64)


def texts(path: Path, dataset: str) -> list[str]:
    with h5py.File(path) as file:
        return list(file[dataset].asstr()[()])


def write_study(path: Path, like: Path, values: Array, grid: Array, kept: slice = ALL) -> Path:
    """It has the kept variables of another, and its curves are numbered from 1."""
    with h5py.File(path, "w") as file:
        for dataset in ("variables/name", "variables/type"):
            file[dataset] = texts(like, dataset)[kept]
        file["values"], file["grid"] = values, grid
    return path


def in_rows(prediction: Path, dataset: str, rows: int, numbered: str = "subject") -> Array:
    """Puts numbered curves back in their rows; one that had no value is NaN."""
    found = numbers(prediction, dataset)
    result = np.full((rows, *found.shape[1:]), np.nan)
    result[[int(name) - 1 for name in texts(prediction, f"curves/{numbered}")]] = found
    return result


def rmse(errors: Array) -> float:
    return float(np.sqrt(np.nanmean(errors**2)))


def latent_accuracy(prediction: Path, truth: Array, where: NDArray[np.bool_]) -> tuple[float, float]:
    """The RMSE, and the coverage of 95% intervals in percent."""
    errors = in_rows(prediction, "latent", len(truth)) - truth
    where = where & ~np.isnan(errors)
    covered = np.abs(errors) <= Z95 * in_rows(prediction, "latent_sd", len(truth))
    return rmse(errors[where]), 100 * float(covered[where].mean())


def hidden_latent_values(bench: Bench) -> Table:
    """Hidden latent values of new curves, 70% of whose values are hidden; `true` is with the true correlation"""
    table = {}
    for scenario in ("stationary", "nonstationary"):
        data, truth = bench.simulate(scenario, 16)
        training, values = np.split(numbers(data, "values"), [TRAINING_CURVES])
        grid, latent = numbers(data, "grid"), numbers(truth, "latent")[TRAINING_CURVES:]
        values = bench.hide(values, 0.7)
        fit = bench.fit(write_study(bench.folder / "training.h5", data, training, grid))
        new = write_study(bench.folder / "new.h5", data, values, grid)
        oracle = Path(shutil.copy(fit, bench.folder / "oracle.h5"))
        with h5py.File(oracle, "r+") as file:
            true = numbers(truth, "correlation")
            file["correlation"][...] = (1 - RIDGE) * true + RIDGE * np.eye(len(true))
        ours, best = (latent_accuracy(bench.predict(model, new), latent, np.isnan(values)) for model in (fit, oracle))
        table[scenario] = {"RMSE": ours[0], "true RMSE": best[0], "cover %": ours[1], "true cover": best[1]}
    return table


def times_between(bench: Bench) -> Table:
    """Times between the grid's: every other one of 31 is fitted, and the rest predicted for new curves"""
    table = {}
    for scenario in ("stationary", "nonstationary", "noisy", "smooth", "rough"):
        data, truth = bench.simulate(scenario, 31)
        training, values = np.split(numbers(data, "values")[..., ::2], [TRAINING_CURVES])
        grid, latent = numbers(data, "grid"), numbers(truth, "latent")[TRAINING_CURVES:, :, 1::2]
        fit = bench.fit(write_study(bench.folder / "training.h5", data, training, grid[::2]))
        for missing in (0, 0.7):
            new = write_study(bench.folder / "new.h5", data, bench.hide(values, missing), grid[::2])
            prediction = bench.predict(fit, new, "--times", ",".join(map(str, grid[1::2])))
            error, cover = latent_accuracy(prediction, latent, np.ones(latent.shape, bool))
            continuous = np.array(texts(fit, "variables/type"))[:, None] == "continuous"
            _, continuous_cover = latent_accuracy(prediction, latent, continuous)
            table[f"{scenario}, {missing:.0%} hidden"] = {
                "RMSE": error,
                "cover %": cover,
                "continuous": continuous_cover,
            }
    return table


def column_modes(shown: Array) -> Array:
    levels = np.unique(shown[~np.isnan(shown)])
    modes: Array = levels[np.argmax([(shown == level).sum(axis=0) for level in levels], axis=0)]
    return np.broadcast_to(modes, shown.shape)


def straight_lines(shown: Array, grid: Array) -> Array:
    """Level beyond a curve's first and last value, and the column's mean where it has none."""
    result = np.array(np.broadcast_to(np.nanmean(shown, axis=0), shown.shape))
    for curve in np.ndindex(shown.shape[:2]):
        seen = ~np.isnan(shown[curve])
        if seen.any():
            result[curve] = np.interp(grid, grid[seen], shown[curve][seen])
    return result


def expected_levels(prediction: Path, rows: int, numbered: str = "subject") -> Array:
    groups = [f"probabilities/{name}" for name in texts(prediction, "variables/name")]
    means = [
        in_rows(prediction, f"{group}/value", rows, numbered) @ numbers(prediction, f"{group}/levels")
        for group in groups
    ]
    return np.stack(means, axis=1)


def two_level_guess(bench: Bench, study: Path, whole: Path, shown: Array) -> Array:
    """The expected levels under --multilevel. It gives the study the whole's subjects, and numbers the days."""
    with h5py.File(study, "r+") as file:
        file["curves/subject"] = texts(whole, "curves/subject")
        file["curves/day"] = [str(row + 1) for row in range(len(shown))]
    fit = bench.folder / "fit-levels.h5"
    bench.run("fit", study, "--multilevel", "-o", fit, *bench.fit_options)
    return expected_levels(bench.predict(fit, study, "--probabilities"), len(shown), "day")


def hidden_values(bench: Bench, whole: Path, values: Array, kept: slice = ALL) -> Table:
    grid, variables = numbers(whole, "grid"), texts(whole, "variables/name")[kept]
    ordinal = set(texts(whole, "variables/type")) == {"ordinal"}
    shown = bench.hide(values, 0.2)
    hidden = np.isnan(shown) & ~np.isnan(shown).all(axis=(1, 2), keepdims=True)
    study = write_study(bench.folder / "shown.h5", whole, shown, grid, kept)
    guesses: dict[str, Array] = {}
    for estimator in ESTIMATORS:
        prediction = bench.predict(bench.fit(study, estimator), study, "--probabilities")
        guesses[estimator] = in_rows(prediction, "predicted", len(values))
        if ordinal:
            guesses[f"E {estimator}"] = expected_levels(prediction, len(values))
    if ordinal:
        guesses["E 2 levels"] = two_level_guess(bench, study, whole, shown)
        guesses["mode"] = column_modes(shown)
    guesses["mean"] = np.broadcast_to(np.nanmean(shown, axis=0), shown.shape)
    guesses["lines"] = straight_lines(shown, grid)
    parts = {"all items": ALL} if ordinal else {label: slice(j, j + 1) for j, label in enumerate(variables)}
    table = {}
    for label, part in parts.items():
        row = {method: rmse((guess - values)[:, part][hidden[:, part]]) for method, guess in guesses.items()}
        table[label] = row | {"auto/lines": row["auto"] / row["lines"]}
    return table


def hidden_real_values(bench: Bench, name: str, folder: Path) -> Table:
    file, *options = REAL_DATA[name].split()
    whole = bench.folder / f"{name}.h5"
    if not whole.exists():
        bench.run("fit", folder / name / file, *options, "--method", "naive", "-o", whole)
    values, variables = numbers(whole, "values"), texts(whole, "variables/name")
    values[(np.array(variables)[:, None] == "wind_speed") & (values > FASTEST_WIND)] = np.nan
    table = hidden_values(bench, whole, values)
    if "temp" in variables:
        alone = slice(variables.index("temp"), variables.index("temp") + 1)
        table[FEW_DAYS] = hidden_values(bench, whole, values[::12, alone], alone)["temp"]
    return table


def print_medians(title: str | None, measure: Callable[[Bench], Table], bench: Bench, runs: int) -> None:
    """Each run has a seed of its own, which draws its mask and any simulated study."""
    tables = [measure(replace(bench, seed=bench.seed + run)) for run in range(runs)]
    print(title)
    for label, row in tables[0].items():
        if label == next(iter(tables[0])):
            print(f"{'':34}" + "".join(f"{column:>12}" for column in row))
        found = np.array([list(table[label].values()) for table in tables])
        for name, summary in (("median", np.median(found, 0)), ("least", found.min(0)), ("most", found.max(0))):
            print(f"{label if name == 'median' else '':27}{name:7}" + "".join(f"{x:12.4f}" for x in summary))


def main() -> None:
    parts = ["latent", "between", *REAL_DATA]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, default=ROOT.parent / "shared" / "data", help="the real data")
    parser.add_argument("--program", default=shlex.quote(str(ROOT / "build" / "m2fpca")), help="may start with mpirun")
    parser.add_argument("--only", action="append", choices=parts, help="repeatable")
    parser.add_argument("--seed", type=int, default=1, help="of the first run")
    parser.add_argument("--runs", type=int, default=5, help="each with another mask")
    parser.add_argument("--fit-options", default="", help="for the default estimator, as in --fit-options='--refine 2'")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="m2fpca-bench-") as folder:
        bench = Bench(shlex.split(arguments.program), Path(folder), arguments.seed, shlex.split(arguments.fit_options))
        for part in arguments.only or parts:
            if part not in REAL_DATA:
                measure = hidden_latent_values if part == "latent" else times_between
                print_medians(measure.__doc__, measure, bench, arguments.runs)
            elif (arguments.data / part).is_dir():
                title = f"{part}: RMSE of a hidden fifth of the values; E is the expected level"
                real = partial(hidden_real_values, name=part, folder=arguments.data)
                print_medians(title, real, bench, arguments.runs)
            else:
                print(f"{part}: skipped, since there is no {arguments.data / part}")
            print(flush=True)


if __name__ == "__main__":
    main()
