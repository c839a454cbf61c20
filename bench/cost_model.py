"""A cost model fitted to measured fits, its projection to many ranks, and a plot of that.

A phase's time is a non-negative sum of terms in the curves n, the columns N, the bytes of CSV B and the ranks P. Terms
without P are work that more ranks do not shorten. Wall times on one and two ranks say little about those, so the
busiest rank's working time on many ranks is fitted too, as the sum of all phases.
"""

from dataclasses import dataclass, replace
from math import ceil, log2, sqrt
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from runs import PHASES, Run
from scipy.optimize import nnls

# One machine cannot measure a cluster, so these are assumed: a fast interconnect and a parallel file system.
LATENCY_SECONDS, NODE_BYTES_PER_SECOND, DISK_BYTES_PER_SECOND, RANKS_A_NODE = 2e-6, 1e10, 2e10, 32
CSV_BYTES_A_MINUTE = 23
SHORTEST_SECONDS = 0.05  # a shorter phase is mostly noise, so its error is taken relative to this
LAUNCH = "start and exit"

Term = tuple[str, str]  # a phase, and a formula
Model = dict[Term, float]


@dataclass(frozen=True)
class Size:
    ranks: int
    curves: int
    columns: int
    text_bytes: int = 0

    @staticmethod
    def of(run: Run) -> "Size":
        return Size(run.ranks, run.curves, run.columns, run.text_bytes)


PROJECTED = {
    "minutes": ("700,000 days of minutes, from CSV", Size(1, 700000, 1440, 700000 * 1440 * CSV_BYTES_A_MINUTE)),
    "mixed": ("n = 50,000, J = 20, m = 48", Size(1, 50000, 960)),
}


def terms(size: Size) -> dict[Term, float]:
    n, columns, ranks = size.curves, size.columns, size.ranks
    amounts = {
        "1": 1,
        "N": columns,
        "N²": columns**2,
        "N³": columns**3,
        "B / P": size.text_bytes / ranks,
        "N² / P": columns**2 / ranks,
        "N³ / P": columns**3 / ranks,
        "n N / P": n * columns / ranks,
        "n ⌈N / P⌉": n * ceil(columns / ranks),  # a column is ranked whole, on one rank
        "n N² / P": n * columns**2 / ranks,
    }
    formulas = {
        LAUNCH: ["1"],
        "read": ["B / P", "n N / P", "1"],
        "tau": ["n N² / P", "n ⌈N / P⌉", "N² / P"],
        "surfaces": ["N² / P", "N²"],
        "eigen": ["N³ / P", "N³", "N²"],
        "latent": ["n N / P", "n N² / P", "N³ / P", "N²", "N"],
        "fpca": ["n N² / P", "n N / P", "N³ / P", "N³"],
        "write": ["n N / P", "N² / P", "N²"],
    }
    return {(phase, formula): amounts[formula] for phase, names in formulas.items() for formula in names}


def observations(run: Run) -> list[tuple[list[str], float]]:
    """Some phases, and the seconds that they took together."""
    if run.working_seconds:
        return [(PHASES, max(run.working_seconds))]
    launch = run.seconds - sum(run.phases.values())
    return [([LAUNCH], launch), *(([phase], seconds) for phase, seconds in run.phases.items())]


def fit_model(runs: list[Run]) -> Model:
    """Non-negative least squares on relative errors."""
    rows, targets = [], []
    for run in runs:
        for phases, seconds in observations(run):
            weight = sqrt(len(phases)) / max(seconds, SHORTEST_SECONDS)
            rows.append([weight * amount * (phase in phases) for (phase, _), amount in terms(Size.of(run)).items()])
            targets.append(weight * seconds)
    scale = np.maximum(np.max(rows, axis=0), 1)
    return dict(zip(terms(Size(1, 1, 1)), nnls(np.array(rows) / scale, targets)[0] / scale, strict=True))


def work(model: Model, size: Size) -> dict[str, float]:
    seconds = dict.fromkeys([LAUNCH, *PHASES], 0.0)
    for term, amount in terms(size).items():
        seconds[term[0]] += model[term] * amount
    return seconds


def traffic(size: Size) -> dict[str, float]:
    """The assumed seconds of the network and the file system."""
    ranks, columns, values = size.ranks, size.columns, size.curves * size.columns
    rate = NODE_BYTES_PER_SECOND / min(ranks, RANKS_A_NODE)
    # Values go to their columns' owners and back; a rank's tiles then need the 2-byte codes of 2 N / √P columns.
    exchanged = 16 * values / ranks + 4 * values / sqrt(ranks)
    # Two eigendecompositions and a dozen factorisations, as ScaLAPACK sends them.
    matrices = log2(ranks) * (40 * columns * LATENCY_SECONDS + 240 * columns**2 / sqrt(ranks) / NODE_BYTES_PER_SECOND)
    return {
        "network": (ranks > RANKS_A_NODE) * exchanged / rate + matrices,
        "file system": ((size.text_bytes or 8 * values) + 24 * values + 32 * columns**2) / DISK_BYTES_PER_SECOND,
    }


def project(model: Model, size: Size) -> dict[str, float]:
    return work(model, size) | traffic(size)


def family_runs(runs: list[Run], family: str) -> list[Run]:
    return [run for run in runs if run.family == family]


def print_family(runs: list[Run], title: str, size: Size) -> None:
    model, counts = fit_model(runs), (1, 64, 256, 1024)
    projections = [project(model, replace(size, ranks=ranks)) for ranks in counts]
    print(f"\n| {title} | Fitted nanoseconds | Seconds on {' | '.join(f'{ranks:,}' for ranks in counts)} |")
    print("|---|---|" + "---|" * len(counts))
    for part in projections[0]:
        fitted = [f"{1e9 * factor:.3g} {name}" for (phase, name), factor in model.items() if phase == part and factor]
        formula = " + ".join(text.removesuffix(" 1") for text in fitted) or "assumed"
        print(f"| {part} | {formula} | {' | '.join(f'{parts[part]:,.1f}' for parts in projections)} |")
    totals = [sum(parts.values()) for parts in projections]
    shares = [totals[0] / ranks / total for ranks, total in zip(counts, totals, strict=True)]
    print(f"| all | | {' | '.join(f'{total:,.1f}' for total in totals)} |")
    print(f"| efficiency | | {' | '.join(f'{share:.0%}' for share in shares)} |")

    lost = {part: seconds - projections[0][part] / counts[-1] for part, seconds in projections[-1].items()}
    worst = [f"{part} {lost[part]:.1f} s" for part in sorted(lost, key=lambda part: -lost[part]) if lost[part] >= 0.05]
    print(f"\nWhat does not scale, on {counts[-1]:,} ranks: {', '.join(worst)}.")
    errors = []
    for run in runs:
        modelled, seen = work(model, Size.of(run)), observations(run)
        errors.append(sum(modelled[phase] for phases, _ in seen for phase in phases) / sum(s for _, s in seen) - 1)
    largest = max(run.curves for run in runs)
    print(f"The model is within {max(map(abs, errors)):.0%} of {len(runs)} measured fits, of up to {largest:,} curves.")


def print_projection(runs: list[Run]) -> None:
    for family, (title, size) in PROJECTED.items():
        print_family(family_runs(runs, family), title, size)


def plot_scaling(runs: list[Run], path: Path) -> None:
    figure = Figure(figsize=(8, 3.2), layout="constrained")
    counts = [2**power for power in range(11)]
    for axes, (family, (title, size)) in zip(figure.subplots(1, len(PROJECTED)), PROJECTED.items(), strict=True):
        model = fit_model(family_runs(runs, family))
        seconds = [sum(project(model, replace(size, ranks=ranks)).values()) for ranks in counts]
        axes.loglog(counts, seconds, label="projected")
        axes.loglog(counts, [seconds[0] / ranks for ranks in counts], "--", c="grey", label="ideal")
        axes.set(xlabel="ranks", ylabel="seconds", title=title)
        axes.legend(frameon=False)
    figure.savefig(path)
