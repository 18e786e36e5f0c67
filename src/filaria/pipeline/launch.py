"""Runs a script of the workflow by name: python -m filaria.pipeline.launch NAME ARGUMENTS.

If the run has a `nursery`, the work is done there, and this process only waits for it.
"""

import gc
import json
import os
import runpy
import socket
import sys
from pathlib import Path

from filaria.pipeline.code import SCRIPTS

NURSERY = "FILARIA_NURSERY"
STARTED = b"+"


def run_here(arguments: list[str]) -> None:
    # The scientific libraries make a million objects that never become garbage.
    gc.set_threshold(200_000, 50, 100)
    sys.argv = arguments
    runpy.run_path(str(SCRIPTS / f"{arguments[0]}.py"), run_name="__main__")


def _run_in_nursery(address: str, arguments: list[str]) -> int | None:
    """The exit status, or None if the job was not taken."""
    request = {"arguments": arguments, "folder": str(Path.cwd()), "environment": dict(os.environ)}
    with socket.socket(socket.AF_UNIX) as line:
        try:
            line.connect(address)
            socket.send_fds(line, [STARTED], [1, 2])
            line.sendall(json.dumps(request).encode() + b"\n")
            if line.recv(1) != STARTED:
                return None
        except OSError:
            return None
        if status := line.recv(1):
            return status[0]
    print("Error: the job was killed, perhaps for want of memory.", file=sys.stderr)
    return 1


if __name__ == "__main__":
    address = os.environ.get(NURSERY)
    status = _run_in_nursery(address, sys.argv[1:]) if address else None
    if status is None:
        run_here(sys.argv[1:])
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status or 0)  # freeing those objects one by one would take longer than some jobs
