"""Measures one fit, or the peer, and keeps the measurements for the cost model."""

import json
import re
import tempfile
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from pathlib import Path
from statistics import median

import h5py
from programs import BUILD, HERE, PROGRAM, launcher, output_of
from studies import Study

PHASES = ["read", "tau", "surfaces", "eigen", "latent", "fpca", "write"]
UNITS = {"kB": 1e3, "MB": 1e6, "GB": 1e9, "TB": 1e12, "s": 1, "min": 60, "h": 3600}
PEER_VALUES = 5e6  # in the cells that the peer is timed on: about a second's worth


@dataclass(frozen=True)
class Run:
    family: str
    ranks: int
    curves: int
    variables: int
    times: int
    text_bytes: int  # of CSV input
    seconds: float  # of the whole process, launcher included
    phases: dict[str, float]
    peak_bytes: list[int]  # of each rank, with what it shares
    working_seconds: list[float]  # of each rank outside MPI, if that was measured
    unconverged: int

    @property
    def columns(self) -> int:
        return self.variables * self.times

    @property
    def title(self) -> str:
        return f"n = {self.curves:,}, J = {self.variables}, m = {self.times:,}"


def fit_once(study: Study, ranks: int, *options: str, settings: tuple[str, ...] = (), working: bool = False) -> Run:
    """`settings` are NAME=VALUE for the ranks' environment."""
    with tempfile.TemporaryDirectory(dir=study.path.parent) as folder:
        result, peaks, worked = (Path(folder, name) for name in ("fit.h5", "peaks", "worked"))
        worked.touch()
        if working:
            settings += (f"LD_PRELOAD={BUILD / 'bench' / 'libworking_time.so'}", f"WORKING_TIME_FILE={worked}")
        meters = ["time", "-f", "%M", "-ao", peaks, "env", *settings]
        start = time.perf_counter()
        output_of(*launcher(ranks), *meters, PROGRAM, "fit", study.path, *study.options, *options, "-o", result)
        seconds = time.perf_counter() - start
        with h5py.File(result) as file:
            curves, variables, times = file["values"].shape
            phases = {name: float(file["timing"].attrs[name]) for name in PHASES}
            warnings = "\n".join(file["warnings"].asstr()[()])
        return Run(
            family=study.family,
            ranks=ranks,
            curves=curves,
            variables=variables,
            times=times,
            text_bytes=sum(file.stat().st_size for file in study.path.glob("*.csv")),
            seconds=seconds,
            phases=phases,
            peak_bytes=[1024 * int(word) for word in peaks.read_text().split()],
            working_seconds=[float(word) for word in worked.read_text().split()],
            unconverged=sum(map(int, re.findall(r"(\d+) curves? did not converge", warnings))),
        )


def typical(runs: list[Run]) -> Run:
    phases = {name: median(run.phases[name] for run in runs) for name in PHASES}
    return replace(runs[-1], seconds=median(run.seconds for run in runs), phases=phases)


def in_turns(rounds: int, *fits: Callable[[], Run]) -> list[Run]:
    """Medians for each. They take turns, since a machine's speed drifts."""
    turns = [[fit() for fit in fits] for _ in range(rounds)]
    return [typical(list(runs)) for runs in zip(*turns, strict=True)]


def peer_seconds(study: Study, run: Run) -> float:
    """pcaPP::cor.fk on every cell, scaled from a sample of them."""
    cells = min(1000, max(50, round(PEER_VALUES / run.curves)))
    return float(output_of("Rscript", HERE / "cor_fk.R", study.columns, cells)) * run.columns * (run.columns - 1) / 2


def dry_run(study: Study, ranks: int, *options: str) -> tuple[float, float]:
    """The bytes of a rank and the seconds that --dry-run foretells."""
    said = output_of(*launcher(ranks), PROGRAM, "fit", study.path, *study.options, *options, "--dry-run")

    def amount(pattern: str) -> float:
        found = re.search(pattern, said)
        return float(found[1]) * UNITS[found[2]] if found else float("nan")

    return amount(r"Peak memory.*?: ([\d.]+) (\w+)"), amount(r"(?i:time).*?([\d.]+) (s|min|h)")


@dataclass
class Record:
    """The latest measurement of each default fit, in a file, so that rows may be measured one at a time."""

    path: Path
    rounds: int
    fresh: dict[str, Run] = field(default_factory=dict)  # by this process

    def load(self) -> dict[str, Run]:
        kept = json.loads(self.path.read_text()) if self.path.exists() else {}
        return {name: Run(**fields) for name, fields in kept.items()}

    def save(self, name: str, run: Run) -> None:
        self.fresh[name] = run
        self.path.write_text(json.dumps({key: asdict(value) for key, value in {**self.load(), name: run}.items()}))

    def fits(self, *cases: tuple[Study, int], rounds: int | None = None) -> list[Run]:
        """Medians for each study and count of ranks."""
        names = [f"{study.path.name} on {ranks}" for study, ranks in cases]
        if any(name not in self.fresh for name in names):
            runs = in_turns(rounds or self.rounds, *(partial(fit_once, *case) for case in cases))
            for name, run in zip(names, runs, strict=True):
                self.save(name, run)
        return [self.fresh[name] for name in names]

    def fit(self, study: Study, ranks: int = 2, rounds: int | None = None) -> Run:
        return self.fits((study, ranks), rounds=rounds)[0]

    def kept_fit(self, study: Study, ranks: int = 2) -> Run:
        """An earlier measurement if there is one, or else a single round."""
        return self.load().get(f"{study.path.name} on {ranks}") or self.fit(study, ranks, rounds=1)

    def working_fit(self, study: Study, ranks: int, reuse: bool = False) -> Run:
        name = f"{study.path.name} working on {ranks}"
        if not (reuse and name in self.load()):
            self.save(name, fit_once(study, ranks, working=True))
        return self.load()[name]
