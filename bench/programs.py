"""Where the benchmarks find the build, and how they run programs."""

import os
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
BUILD = Path(os.environ.get("BUILD", HERE.parent / "build")).resolve()
PROGRAM = BUILD / "m2fpca"
CORES = len(os.sched_getaffinity(0))
ENVIRONMENT = {**os.environ, "OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1", "BUILD": str(BUILD)}


def output_of(*words: object) -> str:
    command = [str(word) for word in words]
    done = subprocess.run(command, env=ENVIRONMENT, check=False, capture_output=True, text=True)
    if done.returncode != 0:
        sys.exit(f"{' '.join(command)} exited with {done.returncode}\n{done.stderr}")
    return done.stdout


def launcher(ranks: int) -> list[object]:
    crowded = ["--oversubscribe", "--bind-to", "none", "--mca", "mpi_yield_when_idle", 1] if ranks > CORES else []
    return ["mpirun", "-n", ranks, *crowded] if ranks > 1 else []
