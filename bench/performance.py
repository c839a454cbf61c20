"""Measures speed and memory beside pcaPP::cor.fk and the machine's own limits, and prints Markdown tables.

    /usr/bin/python3 bench/performance.py [ROW...] [--rounds R]

Times are medians of whole processes with the defaults, on 2 ranks unless a row says otherwise.
"""

import argparse
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import mean

from cost_model import plot_scaling, print_projection
from programs import BUILD, HERE, output_of
from runs import Record, Run, dry_run, fit_once, in_turns, peer_seconds
from studies import Studies, Study

AUTHORS_SECONDS = 430  # their R package, for the smallest study's correlation, on another machine


def show(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def heading(*cells: str) -> None:
    print()
    show(*cells)
    print("|" + "---|" * len(cells))


def megabytes(count: float) -> str:
    return f"{count / 1e6:,.0f} MB"


def phases_of(run: Run) -> str:
    return ", ".join(f"{name} {seconds:.2f}" for name, seconds in run.phases.items())


def against_peer(title: str, study: Study, run: Run) -> None:
    peer = peer_seconds(study, run)
    detail = f"{run.title}: {run.seconds:.1f} s against {peer:,.0f} s; {megabytes(sum(run.peak_bytes))} in all"
    show(f"{title}, against `cor.fk`", f"{peer / run.seconds:.1f}×", f"{detail}; {phases_of(run)}")


def minutes(studies: Studies, record: Record) -> None:
    """5,000 days of minute counts against cor.fk"""
    against_peer("Days of minute counts", studies.minutes(5000), record.fit(studies.minutes(5000)))


def cohort(studies: Studies, record: Record) -> None:
    """60,000 such days from 8,600 CSV files, in one round; needs 5 GB of disk"""
    study = studies.minute_files(60000)
    against_peer("Such days from a CSV file a subject", study, record.fit(study, rounds=1))


def ranks(studies: Studies, record: Record) -> None:
    """the medium study on 2 ranks against 1"""
    alone, paired = record.fits((studies.medium(), 1), (studies.medium(), 2))
    gains = ", ".join(f"{name} {alone.phases[name] / seconds:.2f}" for name, seconds in paired.phases.items())
    show("The medium study, 2 ranks against 1", f"{alone.seconds / paired.seconds:.2f}×", gains)


def medium(studies: Studies, record: Record) -> None:
    """the medium study against cor.fk"""
    against_peer("The medium study", studies.medium(), record.fit(studies.medium()))


def latent(studies: Studies, record: Record) -> None:
    """the latent phase at m = 1,440 against 144, for 2,000 curves"""
    coarse, fine = record.fits((studies.minutes(2000, step=10), 2), (studies.minutes(2000), 2))
    slow, quick = fine.phases["latent"], coarse.phases["latent"]
    title = f"Latent phase, m = {fine.times:,} against {coarse.times}"
    show(title, f"{slow / quick:.1f}×", f"n = {fine.curves:,}: {slow:.2f} s against {quick:.2f} s")


def nodes(studies: Studies, _record: Record) -> None:
    """the largest rank's memory as one of 8 nodes, over that alone"""
    study = studies.mixed(80000, 8, 24)
    runs = [fit_once(study, count, settings=("M2FPCA_RANKS_PER_NODE=1",)) for count in (1, 8)]
    alone, spread = (max(run.peak_bytes) for run in runs)
    detail = f"{runs[0].title}: {megabytes(spread)} against {megabytes(alone)}"
    show("Largest rank's memory as one of 8 nodes, over that alone", f"{spread / alone:.2f}", detail)


def balance(studies: Studies, record: Record) -> None:
    """the busiest of 16 ranks over the mean, in CPU time outside MPI"""
    for study in (studies.medium(), studies.minutes(5000)):
        run = record.working_fit(study, 16)
        most, usual = max(run.working_seconds), mean(run.working_seconds)
        detail = f"{run.title}: {most:.2f} s against {usual:.2f} s"
        show("Busiest of 16 ranks over the mean, in working time", f"{most / usual:.2f}", detail)


def wide(studies: Studies, record: Record) -> None:
    """N = 8,000 columns and its unconverged curves, in one round; takes many minutes"""
    run = record.fit(studies.mixed(500, 200, 40), rounds=1)
    detail = f"{run.title}: {run.seconds:.0f} s, {megabytes(max(run.peak_bytes))} a rank; {phases_of(run)}"
    show(f"Curves that did not converge at N = {run.columns:,}", str(run.unconverged), detail)


def tau(_studies: Studies, _record: Record) -> None:
    """tau alone on one core against cor.fk, with the best instruction set"""
    for kind in ("continuous", "ordinal"):
        ratio = float(output_of(HERE / "tau.sh", kind).split()[-1])
        show(f"Tau on one core against `cor.fk`, {kind}", f"{ratio:.0f}×", "")


def ceiling(studies: Studies, record: Record) -> None:
    """what the machine itself gains from its second core"""
    alone = record.fit(studies.medium(), 1)
    with ThreadPoolExecutor() as pool:
        gain = sum(alone.seconds / run.seconds for run in pool.map(fit_once, [studies.medium()] * 2, [1, 1]))
    show("Two separate one-rank fits at once, against one", f"{gain:.2f}×", "the medium study")


def growth(studies: Studies, record: Record) -> None:
    """the medium study with ten times the curves, in one round"""
    base, tenfold = record.fit(studies.medium()), record.fit(studies.mixed(50000, 20, 48), rounds=1)
    show("Ten times the curves: the time", f"{tenfold.seconds / base.seconds:.1f}×", tenfold.title)


def smallest(studies: Studies, record: Record) -> None:
    """the paper's smallest study on one rank, against the authors' R package"""
    run = record.fit(studies.mixed(100, 4, 16), 1, rounds=5)
    detail = f"{run.title}: {run.seconds:.2f} s against {AUTHORS_SECONDS} s"
    show("The smallest study against the R package", f"{AUTHORS_SECONDS / run.seconds:.0f}×", detail)


def levels(studies: Studies, record: Record) -> None:
    """a fit of two levels over one of one level, at m = 48 and m = 1,440"""
    for study in (studies.people(700, 7, 4, 48), studies.people(700, 7, 20, 48), studies.minutes(5000)):
        one, two = in_turns(record.rounds, partial(fit_once, study, 2), partial(fit_once, study, 2, "--multilevel"))
        detail = f"{two.title}: {two.seconds:.1f} s against {one.seconds:.1f} s; {phases_of(two)}"
        show("Two levels: the time, over one level's", f"{two.seconds / one.seconds:.1f}×", detail)


def days(studies: Studies, record: Record) -> None:
    """two levels with eight times the days a subject: for the same subjects, and for the same curves"""
    designs = (studies.people(subjects, days, 4, 48) for subjects, days in ((100, 14), (100, 112), (800, 14)))
    short, long, many = in_turns(record.rounds, *(partial(fit_once, study, 2, "--multilevel") for study in designs))
    for title, other in (("the same subjects", short), ("an eighth of the subjects", many)):
        detail = f"{long.title}: {long.seconds:.1f} s against {other.seconds:.1f} s for n = {other.curves:,}"
        show(f"Two levels, 112 days against 14, {title}: the time", f"{long.seconds / other.seconds:.1f}×", detail)


def gaps(studies: Studies, record: Record) -> None:
    """studies with missing values, in one round each"""
    heading("Study", "Seconds")
    for share in (0.1, 0.4, 0.75):
        show(f"medium, {share:.0%} missing", f"{fit_once(studies.medium(share), 2).seconds:.1f}")
    show("the shape of the paper's application", f"{record.fit(studies.diary()).seconds:.1f}")


def limits(studies: Studies, record: Record) -> None:
    """the medium study's phases on one rank, beside the least time for their unavoidable work"""
    run = record.kept_fit(studies.medium(), 1)
    flops, bandwidth = map(float, output_of(BUILD / "bench" / "machine").split())
    curves, columns = run.curves, run.columns
    values, cells = 8 * curves * columns, columns**2 / 2
    least = {
        "read": ("the values, copied twice", 4 * values / bandwidth),
        "tau": ("a Pearson correlation by DGEMM", 2 * cells * curves / flops),
        "surfaces": ("the bridges' series, built and evaluated ten times", cells * (840 + 1600) / flops),
        "eigen": ("9 N³", 9 * columns**3 / flops),
        "latent": ("ten products of the curves with an N × N matrix", 20 * curves * columns**2 / flops),
        "fpca": ("n N² + 9 N³", (curves * columns**2 + 9 * columns**3) / flops),
        "write": ("the file, copied once", 2 * (4 * values + 64 * cells) / bandwidth),
    }
    print(f"\nOne core: DGEMM {flops / 1e9:.0f} GFLOP/s, memory {bandwidth / 1e9:.1f} GB/s.")
    heading("Phase", "Seconds", "Share", "Limit", "Times the limit")
    for name, seconds in run.phases.items():
        what, limit = least[name]
        show(name, f"{seconds:.2f}", f"{seconds / sum(run.phases.values()):.0%}", what, f"{seconds / limit:.1f}")


def forecast(studies: Studies, record: Record) -> None:
    """--dry-run's time and memory beside the real ones; uses earlier measurements"""
    heading("Study", "Seconds", "`--dry-run`", "Peak a rank", "`--dry-run`")
    for study, method in [
        (studies.medium(), "full"),
        (studies.minutes(5000), "full"),
        (studies.mixed(200000, 4, 16), "full"),
        (studies.mixed(1000, 50, 48), "ps"),
        (studies.mixed(1000, 500, 48), "ps"),
    ]:
        run = record.kept_fit(study) if method == "full" else fit_once(study, 2, "--method", method)
        memory, seconds = dry_run(study, 2, "--method", method)
        peaks = megabytes(max(run.peak_bytes)), megabytes(memory)
        show(f"`{method}`, {run.title}", f"{run.seconds:.1f}", f"{seconds:.1f}", *peaks)


def model(studies: Studies, record: Record) -> None:
    """the cost model and its projection, from all measurements so far and a few of its own; writes scaling.svg"""
    for study in (studies.minutes(5000), studies.medium()):
        record.kept_fit(study)
        record.working_fit(study, 16, reuse=True)
    for study in (studies.minutes(2000), studies.minutes(2000, step=10), studies.minute_files(1000)):
        record.kept_fit(study)
    for study in (studies.minutes(2000), studies.minutes(2000, step=3), studies.medium()):
        record.kept_fit(study, 1)
    for curves, variables in [(1000, 20), (5000, 8), (20000, 8)]:
        record.kept_fit(studies.mixed(curves, variables, 48))
    runs = list(record.load().values())
    print_projection(runs)
    plot_scaling(runs, studies.folder / "scaling.svg")


Row = Callable[[Studies, Record], None]
RATIOS: list[Row] = [minutes, cohort, ranks, medium, latent, nodes, balance, wide, tau, ceiling, growth, smallest]
RATIOS += [levels, days]
ROWS: dict[str, Row] = {row.__name__: row for row in [*RATIOS, gaps, limits, forecast, model]}
ONLY_BY_NAME = {"cohort", "wide", "growth"}


def parse_options() -> argparse.Namespace:
    listing = "\n".join(f"  {name + '*' * (name in ONLY_BY_NAME):10} {row.__doc__}" for name, row in ROWS.items())
    parser = argparse.ArgumentParser(
        description=__doc__,
        epilog=f"rows (* only when named, or with --large):\n{listing}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("rows", nargs="*", metavar="ROW")
    parser.add_argument("--large", action="store_true", help="add the rows that take minutes")
    parser.add_argument("--rounds", type=int, default=3, help="runs behind each median (default 3)")
    parser.add_argument("--out", type=Path, default=BUILD / "bench" / "studies", help="keeps studies and measurements")
    parser.add_argument("--forget", action="store_true", help="drop earlier measurements, as after a change of code")
    parser.add_argument("--scale", type=float, default=1, help="multiplies the curves, to try the script out")
    parser.add_argument("--thin", type=int, default=1, help="divides the minutes or the variables, likewise")
    options = parser.parse_args()
    if unknown := set(options.rows) - set(ROWS):
        parser.error(f"there is no row {', '.join(sorted(unknown))}")
    return options


def main() -> None:
    options = parse_options()
    options.out.mkdir(parents=True, exist_ok=True)
    studies = Studies(options.out, options.scale, options.thin)
    record = Record(options.out / f"runs-{options.scale:g}-{options.thin}.json", options.rounds)
    if options.forget:
        record.path.unlink(missing_ok=True)
    wanted = set(options.rows or set(ROWS) - ONLY_BY_NAME) | (ONLY_BY_NAME if options.large else set())
    rows = [row for name, row in ROWS.items() if name in wanted]
    if rows[0] in RATIOS:
        heading("", "Result", "Measured")
    for row in rows:
        row(studies, record)


if __name__ == "__main__":
    main()
