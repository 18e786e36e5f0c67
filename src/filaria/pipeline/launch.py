"""Runs one job's script. Its settings, its code and its files come as three lines of JSON."""

import gc
import importlib
import json
import logging
import os
import runpy
import sys
import traceback
from pathlib import Path

from filaria.analysis import parallel
from filaria.errors import InputError
from filaria.pipeline import ownership
from filaria.pipeline.code import SCRIPTS
from filaria.pipeline.job import Job
from filaria.pipeline.records import Task

log = logging.getLogger("filaria")


def run(rule: str, cores: int) -> None:
    settings, code, files = map(json.loads, sys.stdin)
    task = Task(
        files["name"], rule, settings | {"site": files["site"]}, code["modules"], files["opened"]
    )
    results = Path(files["results"])
    for output in map(Path, files["outputs"]):
        ownership.forget_backup(output)
    log.info("Starting %s", task.name)
    script = runpy.run_path(str(SCRIPTS / f"{rule}.py"))
    for module in task.modules if cores > 1 else ():  # once, for all the workers
        importlib.import_module(module)
    gc.freeze()
    parallel.start(cores)
    ownership.end_with_run(results)
    Job(task, results, files["inputs"], files["outputs"]).perform(script["main"])


def main() -> int:
    # The scientific libraries make a million objects that never become garbage.
    gc.set_threshold(200_000, 50, 100)
    logging.basicConfig(format="%(asctime)s %(message)s", datefmt="%H:%M:%S")
    log.setLevel(logging.INFO)
    try:
        run(sys.argv[1], int(sys.argv[2]))
    except Exception as error:
        is_expected = isinstance(error, InputError | OSError)
        if not is_expected:
            traceback.print_exc()
        print(f"Error: {error if is_expected else repr(error)}", file=sys.stderr, flush=True)
        return 2
    parallel.stop()
    log.info("Finished")
    return 0


if __name__ == "__main__":
    os._exit(main())  # freeing those objects would take longer than some jobs
