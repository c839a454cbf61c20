"""Measures speed and memory beside pcaPP::cor.fk and the machine's own limits, in one run.

    /usr/bin/python3 bench/performance.py [--large] [--out DIR]

Prints Markdown tables, and writes scaling.csv and scaling.svg. --large adds the runs that take many minutes.
"""

import argparse
import csv
import os
import re
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
from cost_model import PHASES, Run, plot_scaling, print_projection

HERE = Path(__file__).resolve().parent
BUILD = Path(os.environ.get("BUILD", HERE.parent / "build"))
PROGRAM = str(BUILD / "m2fpca")
ENVIRONMENT = {**os.environ, "OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1", "BUILD": str(BUILD)}
UNITS = {"kB": 1e3, "MB": 1e6, "GB": 1e9}


def output_of(*words: object) -> str:
    return subprocess.run(
        [str(word) for word in words], env=ENVIRONMENT, check=True, capture_output=True, text=True
    ).stdout


@dataclass
class Bench:
    folder: Path

    def simulate(self, curves: int, variables: int, times: int, missing: float = 0) -> Path:
        path = self.folder / f"{curves}-{variables}-{times}-{missing}.h5"
        if not path.exists():
            sizes = ["-n", curves, "--variables", variables, "--times", times, "--missing", missing]
            output_of(PROGRAM, "simulate", *sizes, "-o", path)
        return path

    def diary_study(self) -> Path:
        """The shape of the paper's application: three 6-level diaries a quarter filled, and dense activity."""
        path, truth = self.folder / "diary.h5", self.folder / "truth.h5"
        output_of(PROGRAM, "simulate", "-n", 3474, "-o", path, "--truth", truth)
        with h5py.File(truth) as file:
            values = file["latent"][:]
        values[:, :3] = np.digitize(values[:, :3], [-0.8, -0.2, 0.4, 1.0, 1.6])
        unprompted = np.random.default_rng(1).random((3474, 1, 16)) > 0.25
        values[:, :3] = np.where(unprompted, np.nan, values[:, :3])
        with h5py.File(path, "w") as file:
            file["values"], file["grid"] = values, np.arange(16.0)
            file["variables/name"] = ["sad", "anxious", "energy", "activity"]
            file["variables/type"] = ["ordinal"] * 3 + ["continuous"]
        return path

    def fit(self, study: Path, ranks: int, *options: str, rounds: int = 1) -> Run:
        """The fastest of some whole processes, launcher included."""
        launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
        result, peaks = self.folder / "fit.h5", self.folder / "peaks"
        runs = []
        for _ in range(rounds):
            result.unlink(missing_ok=True)
            peaks.unlink(missing_ok=True)
            start = time.perf_counter()
            output_of(*launcher, "time", "-f", "%M", "-ao", peaks, PROGRAM, "fit", study, *options, "-o", result)
            seconds = time.perf_counter() - start
            with h5py.File(result) as file:
                curves, variables, times = file["values"].shape
                phases = {name: float(file["timing"].attrs[name]) for name in PHASES}
            peak = 1024 * max(map(int, peaks.read_text().split()))
            runs.append(Run(ranks, curves, variables, times, seconds, peak, phases))
        return min(runs, key=lambda run: run.seconds)

    def predicted_peak(self, study: Path, ranks: int, *options: str) -> float:
        said = output_of("mpirun", "-n", ranks, PROGRAM, "fit", study, *options, "--dry-run")
        ((size, unit),) = re.findall(r"Peak memory.*?: ([\d.]+) (\w+)", said)
        return float(size) * UNITS[unit]

    def peer_seconds(self, study: Path) -> float:
        """cor.fk on every cell, scaled from a sample of them."""
        with h5py.File(study) as file:
            values = file["values"][:]
        columns = values.reshape(len(values), -1)
        count = columns.shape[1]
        table = self.folder / "columns.csv"
        np.savetxt(
            table, columns, fmt="%.9g", delimiter=",", header=",".join(f"c{i}" for i in range(count)), comments=""
        )
        return float(output_of("Rscript", HERE / "cor_fk.R", table, 1000)) * count * (count - 1) / 2


def tau_ratio(kind: str) -> float:
    """With the best instruction set, which is printed last."""
    return float(output_of(HERE / "tau.sh", kind).split()[-1])


def print_phases(run: Run) -> None:
    """Each phase beside the least time in which one core could do its unavoidable arithmetic or traffic."""
    flops, bandwidth = map(float, output_of(BUILD / "bench" / "machine").split())
    curves, columns, times = run.curves, run.variables * run.times, run.times
    values, cells, sweeps = 8 * curves * columns, columns**2 / 2, 10
    limits = {
        "read": ("the values, copied twice", 4 * values / bandwidth),
        "tau": ("a Pearson correlation by DGEMM", 2 * cells * curves / flops),
        "surfaces": ("the bridges' series, built and evaluated ten times", cells * (840 + 1600) / flops),
        "eigen": ("9 N³", 9 * columns**3 / flops),
        "latent": (
            "ten sweeps of the fast route",
            sweeps * curves * 0.75 * columns * (2 * columns + times**2 / 1.5) / flops,
        ),
        "fpca": ("n N² + 9 N³", (curves * columns**2 + 9 * columns**3) / flops),
        "write": ("the file, copied once", 2 * (4 * values + 64 * cells) / bandwidth),
    }
    print(f"One core: DGEMM {flops / 1e9:.0f} GFLOP/s, memory {bandwidth / 1e9:.1f} GB/s.\n")
    print("| Phase | Seconds | Share | Limit | Times the limit |\n|---|---|---|---|---|")
    for name, seconds in run.phases.items():
        what, least = limits[name]
        print(f"| {name} | {seconds:.2f} | {seconds / sum(run.phases.values()):.0%} | {what} | {seconds / least:.1f} |")
    print(flush=True)


def measure_targets(bench: Bench) -> list[Run]:
    medium = bench.simulate(5000, 20, 48)
    runs = [bench.fit(medium, 1, rounds=3), bench.fit(medium, 2, rounds=3)]
    with ThreadPoolExecutor() as pool:
        rivals = list(pool.map(lambda name: Bench(Path(tempfile.mkdtemp(name, dir=bench.folder))).fit(medium, 1), "ab"))
    ceiling = sum(runs[0].seconds / run.seconds for run in rivals)
    peer = bench.peer_seconds(medium)
    runs += [bench.fit(bench.simulate(curves, 20, 48), 2) for curves in (500, 2500, 50000)]
    runs += [bench.fit(bench.simulate(5000, variables, 48), 2) for variables in (8, 32)]
    smallest = bench.fit(bench.simulate(100, 4, 16), 1, rounds=5)
    alone, paired, tenfold, small = runs[0].seconds, runs[1].seconds, runs[4].seconds, smallest.seconds
    print("| | Ratio |\n|---|---|")
    print(f"| Tau on one core against `cor.fk`, continuous | {tau_ratio('continuous'):.0f}× |")
    print(f"| The same, five-level ordinal | {tau_ratio('ordinal'):.0f}× |")
    print(f"| Whole fit on 2 ranks ({paired:.1f} s) against `cor.fk` alone ({peer:.0f} s) | {peer / paired:.1f}× |")
    print(f"| That fit, 2 ranks against 1 | {alone / paired:.2f}× |")
    print(f"| Two separate one-rank fits at once, against one: the machine's own gain | {ceiling:.2f}× |")
    print(f"| Ten times the curves: the time | {tenfold / paired:.1f}× |")
    print(f"| The smallest study ({small:.2f} s) against the R package's 430 s | {430 / small:.0f}× |\n")
    print_phases(runs[0])
    print("| Study, on 2 ranks | Seconds |\n|---|---|")
    for missing in (0.1, 0.4, 0.75):
        print(f"| medium, {missing:.0%} missing | {bench.fit(bench.simulate(5000, 20, 48, missing), 2).seconds:.1f} |")
    print(
        f"| the shape of the paper's application | {bench.fit(bench.diary_study(), 2, rounds=3).seconds:.1f} |\n",
        flush=True,
    )
    return runs


def measure_large(bench: Bench) -> None:
    print("| Study, on 2 ranks | Seconds | Peak a rank | `--dry-run` |\n|---|---|---|---|")
    for curves, variables, times, method in [
        (5000, 20, 48, "full"),
        (200000, 4, 16, "full"),
        (1000, 50, 48, "ps"),
        (1000, 500, 48, "ps"),
        (500, 200, 40, "full"),
    ]:
        study = bench.simulate(curves, variables, times)
        run, predicted = bench.fit(study, 2, "--method", method), bench.predicted_peak(study, 2, "--method", method)
        print(
            f"| `{method}`, n = {curves:,}, J = {variables}, m = {times} | {run.seconds:.0f} "
            f"| {run.peak_bytes / 1e6:,.0f} MB | {predicted / 1e6:,.0f} MB |",
            flush=True,
        )


def write_table(runs: list[Run], path: Path) -> None:
    with path.open("w", newline="") as file:
        table = csv.writer(file)
        table.writerow(["ranks", "curves", "variables", "times", *PHASES, "process", "peak_bytes"])
        for run in runs:
            seconds = [f"{value:.3f}" for value in (*run.phases.values(), run.seconds)]
            table.writerow([run.ranks, run.curves, run.variables, run.times, *seconds, run.peak_bytes])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--large", nargs="?", const="too", choices=["too", "only"], help="add the large studies")
    parser.add_argument("--out", type=Path, default=BUILD / "bench", help="where the CSV and the plot go")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=BUILD) as folder:
        bench = Bench(Path(folder))
        if options.large != "only":
            runs = measure_targets(bench)
            options.out.mkdir(parents=True, exist_ok=True)
            write_table(runs, options.out / "scaling.csv")
            plot_scaling(runs, options.out / "scaling.svg")
            print_projection(runs)
        if options.large:
            measure_large(bench)


if __name__ == "__main__":
    main()
