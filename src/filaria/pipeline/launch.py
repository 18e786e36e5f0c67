"""Runs a script of the workflow by name: python -m filaria.pipeline.launch NAME ARGUMENTS.

Most jobs are short, and importing the scientific libraries makes a million objects that never
become garbage. Scanning those, and freeing them one by one at the end, takes a fifth of a job.
"""

import gc
import os
import runpy
import sys

from filaria.pipeline.code import SCRIPTS

if __name__ == "__main__":
    gc.set_threshold(200_000, 50, 100)
    sys.argv.pop(0)
    runpy.run_path(str(SCRIPTS / f"{sys.argv[0]}.py"), run_name="__main__")
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(0)
