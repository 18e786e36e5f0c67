"""What a job for a batch of sites leaves for Snakemake: a list of the sites that have failed.

The sites' own files cannot be the job's outputs. Snakemake would delete them all to remake one,
and again if one site failed. As a program, this fails if any of the given receipts lists a site.
"""

import os
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path

from filaria.files import read_json, whole_file, write_json
from filaria.pipeline import ownership

# The folder of the results that holds each job's tasks and each batch's receipts.
FOLDER = ".jobs"


def write(failures: Mapping[str, str], file: Path, results: Path) -> None:
    # With the run's name it differs from the last one, so that Snakemake starts the next stage.
    with whole_file(file, ownership.scratch(results)) as partial:
        write_json({"run": os.environ.get(ownership.RUN), "failures": failures}, partial)


def failures_in(files: Iterable[str | Path]) -> dict[str, str]:
    """Return the reason for each site that has failed in these receipts' stages, or before."""
    return {site: why for file in files for site, why in read_json(Path(file))["failures"].items()}


def is_of_this_run(file: Path) -> bool:
    return file.exists() and read_json(file)["run"] == os.environ.get(ownership.RUN)


if __name__ == "__main__":
    if failed := failures_in(sys.argv[1:]):
        sys.exit("\n".join(f"{site} failed. {reason}" for site, reason in failed.items()))
