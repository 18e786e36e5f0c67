"""The user's files, which a run judges by their contents since their dates cannot be trusted.

A table that is copied or unzipped over another can be older than the results, and one from another
time zone can be dated in the future. So each task carries the hashes of its files.
"""

import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

_SKEW = 60 * 10**9  # nanoseconds, by which a file server's clock may be ahead


def _is_raw(path: str, results: str) -> bool:
    return not Path(os.path.normpath(path)).is_relative_to(results)


def _is_postdated(path: str) -> bool:
    # Against the time of its arrival too, so that the answer stays the same once its date has come.
    status = Path(path).stat()
    return status.st_mtime > min(status.st_ctime, time.time()) + 1


def as_inputs(files: Callable[[Any], list[str]], results: str) -> Callable[[Any], list[str]]:
    """Leave out of a rule's inputs any file that is dated in the future.

    Snakemake would fail the job for a skewed clock. The job still gets the file with its hash.
    """
    return lambda wildcards: [
        path for path in files(wildcards) if not (_is_raw(path, results) and _is_postdated(path))
    ]


def bring_dates_back(results: Path) -> None:
    """Move results that are dated in the future to the present, and keep their order."""
    now = time.time_ns()
    if all(each.lstat().st_mtime_ns < now + _SKEW for each in results.glob("[!.]*")):
        return
    dates = {path: path.lstat().st_mtime_ns for path in results.rglob("*")}
    ahead = sorted({date for date in dates.values() if date > now}, reverse=True)
    moved = {date: now - 1000 * rank for rank, date in enumerate(ahead)}
    for path, date in dates.items():
        if date in moved:
            os.utime(path, ns=(now, moved[date]), follow_symlinks=False)
