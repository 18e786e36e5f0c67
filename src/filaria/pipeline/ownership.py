"""One run at a time owns a results folder, and only that run's jobs can write to it.

The owner holds a lock that ends with its process, and makes a folder in which its jobs write their
files before moving them into place. The next owner takes that folder away. A job that outlives its
run, here or on a cluster, then has nowhere to write and nothing to move.
"""

import fcntl
import os
import shutil
import sys
import threading
import time
import uuid
from contextlib import suppress
from pathlib import Path

from filaria.errors import InputError

RUN = "FILARIA_RUN"  # the name of the run's folder
_WATCHED = "FILARIA_RUN_IS_HERE"  # set where a job can rely on seeing the run's lock
_RUNS, _ALIVE = ".runs", ".alive"
_SECONDS_BETWEEN_LOOKS = 0.2
ENDED = "the run that started this job has ended."


def _hold(file: Path) -> None:
    """Lock a file until this process ends, however it ends."""
    fcntl.flock(os.open(file, os.O_CREAT | os.O_RDWR, 0o666), fcntl.LOCK_EX | fcntl.LOCK_NB)


def _dismiss(folder: Path) -> None:
    # Renaming shuts its jobs out at one stroke, which deleting does not.
    with suppress(FileNotFoundError):
        shutil.rmtree(folder.rename(folder.with_name(uuid.uuid4().hex)), ignore_errors=True)


def claim(results: Path) -> bool:
    """Make this process the owner, and return whether the folder could be locked."""
    results.mkdir(parents=True, exist_ok=True)
    locked = True
    try:
        _hold(results / ".lock")
    except BlockingIOError:
        raise InputError(
            f"Another run is writing to {results}. Wait for it, or set another results_dir."
        ) from None
    except OSError:
        locked = False
    for earlier in list((results / _RUNS).glob("*")):
        _dismiss(earlier)
    (folder := scratch(results)).mkdir(parents=True)
    with suppress(OSError):
        _hold(folder / _ALIVE)
        os.environ[_WATCHED] = "1"
    return locked


def name_run() -> None:
    """Make this process the head of a new run, whatever it inherited."""
    os.environ[RUN] = uuid.uuid4().hex
    os.environ.pop(_WATCHED, None)


def join_from_node(results: Path) -> None:
    """Join the run. If it has ended, stop before Snakemake touches any output."""
    # A shared file system may keep each node's locks to itself.
    os.environ.pop(_WATCHED, None)
    if not scratch(results).is_dir():
        raise InputError(f"Error: {ENDED}")


def release(results: Path) -> None:
    """End the run, and with it any of its jobs."""
    _dismiss(scratch(results))


def forget_backup(folder: Path) -> None:
    """Remove Snakemake's copy of a folder. If a kill left it there, its job could not start."""
    inside = folder.relative_to(folder.anchor)
    if ".." not in inside.parts:
        shutil.rmtree(Path(".snakemake", "backups", inside), ignore_errors=True)


def scratch(results: Path) -> Path:
    """Return the folder of the run that this process belongs to."""
    return results / _RUNS / os.environ[RUN]


def _has_ended(folder: Path) -> bool:
    try:
        folder.stat()
        if _WATCHED not in os.environ:
            return False
        with (folder / _ALIVE).open("rb") as alive:
            fcntl.flock(alive, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, FileNotFoundError)
    return True


def end_with_run(results: Path) -> None:
    """Have this job end as soon as its run does."""

    def watch() -> None:
        while not _has_ended(scratch(results)):
            time.sleep(_SECONDS_BETWEEN_LOOKS)
        with suppress(OSError):
            os.write(sys.stderr.fileno(), f"Error: {ENDED}\n".encode())
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
