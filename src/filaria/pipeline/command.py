"""The shell command of every rule."""

import json
import shlex
import sys
from collections.abc import Iterable
from pathlib import Path

from filaria.pipeline.records import Task

# One thread a process keeps sums in one order, and so results the same on any number of cores.
_ENVIRONMENT = [
    *(f"{library}_NUM_THREADS=1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")),
    "VECLIB_MAXIMUM_THREADS=1",
    "PYTHONUTF8=1",
]
# With -P, a file in the user's folder is never imported in place of a library.
LAUNCH = shlex.join([*_ENVIRONMENT, sys.executable, "-P", "-m", "filaria.pipeline.launch"])
# The parameters go through a pipe, since a country's are too long to be arguments.
RUN_SCRIPT = (
    "printf '%s\\n' {params.settings:q} {params.code:q} {params.files:q}"
    " | {LAUNCH} {rule} {threads} >{log:q} 2>&1"
)


def files_of(task: Task, results: Path, inputs: Iterable[str], outputs: Iterable[str]) -> str:
    """Return the JSON by which `launch` learns of a job's files."""
    declared = {"inputs": [*inputs], "outputs": [*outputs], "opened": task.files}
    names = {"name": task.name, "site": task.settings.get("site"), "results": str(results)}
    return json.dumps(names | declared)
