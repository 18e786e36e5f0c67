"""Join the checks of all papers into one table."""

import pandas as pd

from filaria.pipeline.job import Job


def main(job: Job) -> None:
    checks = map(job.store.table, job.store.glob("papers/*/checks.csv"))
    job.store.put_table("papers/reproduction.csv", pd.concat(checks))
