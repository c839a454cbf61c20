"""Multivariate functional PCA of mixed-type curves, by the program m2fpca.

    fit = m2fpca.fit(frame, id="ID", day="Day", time="beepvar", var={"Q*": "ordinal"}, ranks=2)
    fit.scores

Keywords are the program's options, which `m2fpca.usage("fit")` lists: `min_seen=0.4` is `--min-seen 0.4`, `from_` is
`--from`, True sets a flag, a list gives several values, and a DataFrame serves for a file. `ranks=P` starts P ranks
with mpirun, or with `launcher="srun --mpi=pmix"`.
"""

from ._commands import Classification, biomarkers, classify, compare, export, fit, predict, report, run, simulate, usage
from ._program import Error, ProgramNotFound, StudyWarning, UsageError
from ._result import Result, open

__all__ = [
    "Classification",
    "Error",
    "ProgramNotFound",
    "Result",
    "StudyWarning",
    "UsageError",
    "biomarkers",
    "classify",
    "compare",
    "export",
    "fit",
    "open",
    "predict",
    "report",
    "run",
    "simulate",
    "usage",
]
