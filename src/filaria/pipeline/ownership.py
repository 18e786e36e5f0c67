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
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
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
    name = uuid.uuid4().hex
    (folder := results / _RUNS / name).mkdir(parents=True)
    os.environ[RUN] = name
    with suppress(OSError):
        _hold(folder / _ALIVE)
        os.environ[_WATCHED] = "1"
    return locked


def stand_aside() -> None:
    """Note that this process belongs to no run, whatever it inherited."""
    os.environ[RUN] = ""
    os.environ.pop(_WATCHED, None)


def check_run_goes_on(results: Path) -> None:
    if (folder := scratch(results)) and not folder.is_dir():
        raise InputError(f"Error: {ENDED}")


def join_from_node(results: Path) -> None:
    """Join the run. If it has ended, stop before Snakemake deletes any output."""
    os.environ.setdefault(RUN, "")
    # A shared file system may keep each node's locks to itself.
    os.environ.pop(_WATCHED, None)
    check_run_goes_on(results)


@contextmanager
def taking_turns(results: Path, name: str) -> Iterator[None]:
    """Wait until no other job of the run is in a block of this name, where there are locks."""
    with ExitStack() as held:
        if folder := scratch(results):
            with suppress(OSError):
                fcntl.flock(held.enter_context((folder / name).open("w")), fcntl.LOCK_EX)
        yield


def release(results: Path) -> None:
    """End the run, and with it any of its jobs."""
    if folder := scratch(results):
        _dismiss(folder)


def scratch(results: Path) -> Path | None:
    """Return the folder of the run that this process belongs to, if there is one."""
    return results / _RUNS / name if (name := os.environ.get(RUN)) else None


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
    if not (folder := scratch(results)):
        return

    def watch() -> None:
        while not _has_ended(folder):
            time.sleep(_SECONDS_BETWEEN_LOOKS)
        with suppress(OSError):
            os.write(sys.stderr.fileno(), f"Error: {ENDED}\n".encode())
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
