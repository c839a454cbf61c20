"""A cost model fitted to measured fits, its projection to many ranks, and a plot of both."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import nnls

PHASES = ["read", "tau", "surfaces", "eigen", "latent", "fpca", "write"]

# Two ranks on one node cannot measure a network, so these are assumed: a fast interconnect.
LATENCY_SECONDS, BYTES_PER_SECOND = 2e-6, 1e10


@dataclass
class Run:
    ranks: int
    curves: int
    variables: int
    times: int
    seconds: float
    peak_bytes: int
    phases: dict[str, float]


def terms(ranks: int, curves: int, columns: int) -> dict[str, dict[str, float]]:
    """What each phase's time is taken to be a non-negative sum of. Reading and writing do not speed up."""
    return {
        "read": {"n N": curves * columns},
        "tau": {
            "n N² / P": curves * columns**2 / ranks,
            "N² / P": columns**2 / ranks,
            "n N / P": curves * columns / ranks,
        },
        "surfaces": {"N² / P": columns**2 / ranks},
        "eigen": {"N³ / P": columns**3 / ranks, "N²": columns**2},
        "latent": {
            "n N / P": curves * columns / ranks,
            "n N² / P": curves * columns**2 / ranks,
            "N³ / P": columns**3 / ranks,
            "N": columns,
        },
        "fpca": {"n N² / P": curves * columns**2 / ranks, "N³ / P": columns**3 / ranks},
        "write": {"n N": curves * columns, "N²": columns**2},
    }


def fit_model(runs: list[Run]) -> dict[str, np.ndarray]:
    """Least squares on relative errors."""
    model = {}
    for phase in PHASES:
        rows = [list(terms(run.ranks, run.curves, run.variables * run.times)[phase].values()) for run in runs]
        design = np.array(rows, dtype=float) / np.array([[run.phases[phase]] for run in runs])
        scale = design.max(axis=0)
        model[phase] = nnls(design / scale, np.ones(len(runs)))[0] / scale
    return model


def project(model: dict[str, np.ndarray], ranks: int, curves: int, columns: int) -> float:
    """Adds the messages of two eigendecompositions and of a dozen factorisations, as ScaLAPACK sends them."""
    work = sum(float(model[phase] @ list(values.values())) for phase, values in terms(ranks, curves, columns).items())
    messages = np.log2(ranks) * (
        40 * columns * LATENCY_SECONDS + 30 * 8 * columns**2 / np.sqrt(ranks) / BYTES_PER_SECOND
    )
    return work + float(messages)


def print_projection(runs: list[Run]) -> None:
    model = fit_model(runs)
    print("| Phase | Fitted nanoseconds |\n|---|---|")
    for phase, values in terms(1, 1, 1).items():
        parts = [f"{1e9 * factor:.3g} {name}" for name, factor in zip(values, model[phase], strict=True) if factor > 0]
        print(f"| {phase} | {' + '.join(parts)} |")
    errors = [
        project(model, run.ranks, run.curves, run.variables * run.times) / sum(run.phases.values()) - 1 for run in runs
    ]
    print(f"\nThe model is within {max(map(abs, errors)):.0%} of the {len(runs)} measured fits.\n")
    print("| Projected seconds | 2 ranks | 64 | 1,024 |\n|---|---|---|---|")
    for curves, variables in [(5000, 20), (50000, 20), (50000, 200)]:
        seconds = " | ".join(f"{project(model, ranks, curves, 48 * variables):,.1f}" for ranks in (2, 64, 1024))
        print(f"| n = {curves:,}, J = {variables}, m = 48 | {seconds} |")
    print(flush=True)


def plot_scaling(runs: list[Run], path: Path) -> None:
    """The first run's study is the one that is scaled."""
    model, base = fit_model(runs), runs[0]
    columns = base.variables * base.times
    figure = Figure(figsize=(8, 3.2), layout="constrained")
    by_curves, by_ranks = figure.subplots(1, 2)
    alike = [run for run in runs if run.variables == base.variables]
    sizes = sorted((run.curves, run.seconds) for run in alike if run.ranks == 2)
    by_curves.loglog(*zip(*sizes, strict=True), "o-")
    by_curves.set(xlabel="curves", ylabel="seconds", title=f"J = {base.variables}, m = {base.times}, 2 ranks: measured")
    counts = [2**power for power in range(11)]
    by_ranks.loglog(
        counts, [project(model, ranks, base.curves, columns) for ranks in counts], "--", c="grey", label="projected"
    )
    measured = [(run.ranks, run.seconds) for run in alike if run.curves == base.curves]
    by_ranks.loglog(*zip(*measured, strict=True), "o", label="measured")
    by_ranks.set(xlabel="ranks", ylabel="seconds", title=f"n = {base.curves:,}")
    by_ranks.legend(frameon=False)
    figure.savefig(path)
