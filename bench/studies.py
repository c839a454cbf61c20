"""The benchmarks' studies. Each is made once, from a seed, and kept in a folder."""

import shutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
from programs import PROGRAM, output_of
from scipy.signal import lfilter

MINUTES, DAYS_A_SUBJECT, SUBJECTS_AT_ONCE = 1440, 60000 / 8600, 100
MOST_COUNT, COUNT_DIGITS = 32767, 5
SAMPLED_COLUMNS = 80


@dataclass(frozen=True)
class Study:
    family: str  # "minutes" or "mixed": studies of one family cost alike
    path: Path
    columns: Path  # a CSV file of evenly spaced columns, for the peer
    options: tuple[str, ...] = ()


def wandering(random: np.random.Generator, days: int, memory_minutes: float) -> np.ndarray:
    """A stationary autoregression of unit variance."""
    keep = np.exp(-1 / memory_minutes)
    steps = random.standard_normal((days, MINUTES), dtype=np.float32)
    steps[:, 1:] *= np.sqrt(1 - keep**2)
    return lfilter(np.ones(1, np.float32), np.array([1, -keep], np.float32), steps)


def draw_counts(random: np.random.Generator, subject: np.ndarray) -> np.ndarray:
    """A day of an accelerometer's counts for each entry of `subject`, about 60% of them zeros.

    People differ in when they wake and sleep and in how much they move, and so do their days. Sleep is broken by
    rare small movements. Waking hours have slow swings and bursts of a few minutes, and counts have a long tail.
    """
    days, hour = len(subject), np.arange(MINUTES, dtype=np.float32) / 60

    def habit(mean: float, between_people: float, between_days: float) -> np.ndarray:
        own = random.normal(mean, between_people, subject.max() + 1)[subject]
        return (own + random.normal(0, between_days, days)).astype(np.float32)[:, None]

    lateness = habit(0, 0.8, 0.4)
    waking, onset = habit(7, 0.5, 0.6) + lateness, habit(23, 0.5, 0.6) + lateness
    hours_from_sleep = np.maximum(np.minimum(hour - waking, onset - hour), onset - 24 - hour)
    awake = np.clip(0.5 + 3 * hours_from_sleep, 0, 1)
    mean = -2 + awake * (2.1 + habit(0, 0.3, 0.2) + 0.25 * np.cos((hour - 13) * np.float32(np.pi / 12)))
    drive = mean + 0.5 * wandering(random, days, 60) + 0.65 * wandering(random, days, 4)
    drive += 0.4 * random.standard_normal(drive.shape, dtype=np.float32)
    return np.minimum(np.ceil(90 * np.expm1(1.5 * np.maximum(drive, 0))), MOST_COUNT).astype(np.int16)


def minute_batches(days: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Each day's subject and counts, for some whole subjects at a time."""
    subjects = max(1, round(days / DAYS_A_SUBJECT))
    subject = np.arange(days) * subjects // days
    for first in range(0, subjects, SUBJECTS_AT_ONCE):
        batch = subject[(subject >= first) & (subject < first + SUBJECTS_AT_ONCE)]
        yield batch, draw_counts(np.random.default_rng([1, first]), batch - first)


def letters(texts: list[str], width: int) -> np.ndarray:
    """A row of bytes for each text, padded with zeros."""
    return np.array(texts, dtype=f"S{width}").view(np.uint8).reshape(len(texts), width)


def sample_columns(values: np.ndarray) -> np.ndarray:
    columns = values.reshape(len(values), -1)
    count = min(SAMPLED_COLUMNS, columns.shape[1])
    return columns[:, (2 * np.arange(count) + 1) * columns.shape[1] // (2 * count)]


def write_hdf5(path: Path, values: np.ndarray, types: dict[str, str], subject: np.ndarray | None = None) -> None:
    with h5py.File(path, "w") as file:
        file["values"], file["grid"] = values.astype(float), np.linspace(0, 1, values.shape[2])
        file["variables/name"], file["variables/type"] = list(types), list(types.values())
        if subject is not None:
            file["curves/subject"] = [f"s{number}" for number in subject]
            file["curves/day"] = [str(day) for day in np.arange(len(subject)) - np.searchsorted(subject, subject)]


@dataclass
class Studies:
    """`scale` multiplies the curves and `thinning` divides the columns, to try the benchmarks out."""

    folder: Path
    scale: float = 1
    thinning: int = 1

    def curves(self, count: int) -> int:
        return max(50, round(count * self.scale))

    def keep(self, family: str, name: str, make: Callable[[Path], np.ndarray], *options: str) -> Study:
        """`make` writes the study and returns a sample of its columns, whose file marks the study as whole."""
        study = Study(family, self.folder / name, self.folder / f"{name}.columns.csv", options)
        if not study.columns.exists():
            sample, partial = make(study.path), self.folder / "columns.partial"
            header = ",".join(f"c{i}" for i in range(sample.shape[1]))
            np.savetxt(partial, sample, fmt="%.9g", delimiter=",", header=header, comments="")
            partial.rename(study.columns)
        return study

    def mixed(self, curves: int, variables: int, times: int, missing: float = 0) -> Study:
        """The paper's stationary scenario, with the four types in turn."""
        curves, variables = self.curves(curves), max(2, variables // self.thinning)

        def make(path: Path) -> np.ndarray:
            sizes = ["-n", curves, "--variables", variables, "--times", times, "--missing", missing]
            output_of(PROGRAM, "simulate", *sizes, "-o", path)
            with h5py.File(path) as file:
                return np.vstack([sample_columns(file["values"][i : i + 1000]) for i in range(0, curves, 1000)])

        return self.keep("mixed", f"mixed-{curves}-{variables}-{times}-{missing}.h5", make)

    def people(self, subjects: int, days: int, variables: int, times: int) -> Study:
        """Two levels, with the four types in turn."""
        subjects, variables = max(10, round(subjects * self.scale)), max(2, variables // self.thinning)

        def make(path: Path) -> np.ndarray:
            sizes = ["--people", subjects, "--days", days, "--variables", variables, "--times", times]
            output_of(PROGRAM, "simulate", *sizes, "-o", path)
            with h5py.File(path) as file:
                return sample_columns(file["values"][:])

        return self.keep("mixed", f"people-{subjects}-{days}-{variables}-{times}.h5", make)

    def medium(self, missing: float = 0) -> Study:
        return self.mixed(5000, 20, 48, missing)

    def diary(self) -> Study:
        """The shape of the paper's application: three 6-level diaries a quarter filled, and dense activity."""
        curves = self.curves(3474)

        def make(path: Path) -> np.ndarray:
            truth = self.folder / "truth.h5"
            output_of(PROGRAM, "simulate", "-n", curves, "-o", path, "--truth", truth)
            with h5py.File(truth) as file:
                values = file["latent"][:]
            unprompted = np.random.default_rng(1).random((curves, 1, 16)) > 0.25
            values[:, :3] = np.where(unprompted, np.nan, np.digitize(values[:, :3], [-0.8, -0.2, 0.4, 1.0, 1.6]))
            diaries = dict.fromkeys(["sad", "anxious", "energy"], "ordinal")
            write_hdf5(path, values, {**diaries, "activity": "continuous"})
            return sample_columns(values)

        return self.keep("diary", f"diary-{curves}.h5", make)

    def minutes(self, days: int, step: int = 1) -> Study:
        """Every step-th minute's count, as HDF5."""
        days, step = self.curves(days), step * self.thinning

        def make(path: Path) -> np.ndarray:
            subject, counts = (np.concatenate(parts) for parts in zip(*minute_batches(days), strict=True))
            write_hdf5(path, counts[:, None, ::step], {"count": "truncated"}, subject)
            return sample_columns(counts[:, ::step])

        return self.keep("minutes", f"minutes-{days}-{step}.h5", make)

    def minute_files(self, days: int) -> Study:
        """A CSV file of timestamps and counts for each subject: 23 bytes a minute."""
        days, step = self.curves(days), self.thinning

        def make(folder: Path) -> np.ndarray:
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir()
            clock = letters([f" {minute // 60:02}:{minute % 60:02}:00," for minute in range(0, MINUTES, step)], 10)
            ending = letters([f"{count}\n" for count in range(MOST_COUNT + 1)], COUNT_DIGITS + 1)
            samples = []
            for subject, counts in minute_batches(days):
                samples.append(sample_columns(counts[:, ::step]))
                for number in np.unique(subject):
                    own = counts[subject == number, ::step]
                    dates = np.datetime64("2021-01-04") + number * 37 % 700 + np.arange(len(own))
                    rows = np.empty((*own.shape, 20 + COUNT_DIGITS + 1), np.uint8)
                    rows[..., :10] = letters([str(date) for date in dates], 10)[:, None]
                    rows[..., 10:20], rows[..., 20:] = clock, ending[own]
                    (folder / f"s{number}.csv").write_bytes(b"time,count\n" + rows.tobytes().replace(b"\0", b""))
            return np.vstack(samples)

        return self.keep("minutes", f"minutes-{days}-{step}", make, "--id-per-file", "--var", "count:truncated")
