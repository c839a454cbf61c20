"""Checks the source's layers, after checking that it notices each kind of fault: .ci/layers.py [SOURCE_DIRECTORY]

A folder may include those of lower layers and of its own, but not of another layer with the same number. No folder
may include itself through others, and the numerical layer may not reach MPI or HDF5.
"""

import graphlib
import re
import sys
from collections.abc import Iterator
from pathlib import Path

INCLUDE = re.compile(r'^\s*#\s*include\s*["<]([^">]+)[">]', re.MULTILINE)
PLATFORM = re.compile(r"\b(?:P?MPI_\w+|H5\w+|mpi\.h|hdf5\w*\.h)")
COMMENT = re.compile(r"/\*.*?\*/|//[^\n]*", re.DOTALL)
NUMERICAL = "2-numerical"

Sources = dict[Path, str]  # by LAYER/FOLDER/FILE


def height(layer: str) -> int:
    return int(layer.partition("-")[0])


def includes(sources: Sources) -> Iterator[tuple[Path, Path]]:
    """Each file, with each of the project's files that it includes."""
    by_include_name = {Path(*path.parts[1:]): path for path in sources}
    for path, text in sources.items():
        for name in INCLUDE.findall(text):
            target = by_include_name.get(Path(name), Path(name) if ".." in name else None)
            if target:
                yield path, target


def order_faults(sources: Sources) -> Iterator[str]:
    for path, target in includes(sources):
        layer, other = path.parts[0], target.parts[0]
        if target not in sources:
            yield f'{path} includes {target}, which is not of the form "folder/file.h"'
        elif other != layer and height(other) >= height(layer):
            yield f"{path} includes {target}, which is not in a lower layer"


def circle_faults(sources: Sources) -> Iterator[str]:
    uses: dict[Path, dict[Path, str]] = {}
    for path, target in includes(sources):
        if path.parent != target.parent:
            uses.setdefault(path.parent, {})[target.parent] = f"{path} includes {target}"
    try:
        graphlib.TopologicalSorter(uses).prepare()
    except graphlib.CycleError as error:
        circle = error.args[1][::-1]
        yield "a circle of folders: " + "; ".join(uses[a][b] for a, b in zip(circle, circle[1:], strict=False))


def platform_faults(sources: Sources) -> Iterator[str]:
    """The layers below it count too, since it may include any of them."""
    for path, text in sources.items():
        found = PLATFORM.search(COMMENT.sub("", text))
        if found and height(path.parts[0]) <= height(NUMERICAL):
            yield f"{path} uses {found[0]}, but MPI and HDF5 belong above {NUMERICAL}"


def faults(sources: Sources) -> list[str]:
    return [*order_faults(sources), *circle_faults(sources), *platform_faults(sources)]


def check_the_check() -> None:
    sound = {
        Path("1-foundation/base/a.h"): "/* Calls no MPI_Init. */",
        Path("2-numerical/tau/a.h"): '#include "base/a.h"',
        Path("4-input/rows/a.h"): "#include <mpi.h>",
        Path("4-input/assembly/a.h"): '#include "rows/a.h"',
        Path("4-input/judging/a.h"): '#include "assembly/a.h"',
        Path("4-fitting/engine/a.h"): '#include "tau/a.h"',
    }
    for name, text, phrase in [
        ("2-numerical/tau/b.c", '#include "rows/a.h"', "not in a lower layer"),
        ("4-fitting/engine/b.c", '#include "rows/a.h"', "not in a lower layer"),
        ("4-input/rows/b.c", '#include "engine/a.h"', "not in a lower layer"),
        ("2-numerical/tau/b.c", '#include "../../4-input/rows/a.h"', "not of the form"),
        ("4-input/rows/b.c", '#include "judging/a.h"', "a circle"),
        ("2-numerical/tau/b.c", "#include <mpi.h>", "uses mpi.h"),
        ("1-foundation/base/b.c", "H5open();", "uses H5open"),
    ]:
        found = faults({**sound, Path(name): text})
        if len(found) != 1 or phrase not in found[0]:
            sys.exit(f"the check is broken: for {text} in {name} it found {found}")


def main() -> None:
    check_the_check()
    root = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).resolve().parents[1] / "src"
    sources = {path.relative_to(root): path.read_text() for path in sorted(root.rglob("*.[ch]"))}
    found = faults(sources) if sources else [f"there are no sources in {root}"]
    if found:
        sys.exit("\n".join(found))
    print(f"The layers of {len(sources)} files are in order.")


if __name__ == "__main__":
    main()
