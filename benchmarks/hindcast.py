"""Score held-out, all-ages surveys: python -m benchmarks.hindcast results/SITE..."""

import sys
from pathlib import Path

import pandas as pd


def scored(file: Path) -> pd.DataFrame:
    rows = pd.read_csv(file).query("unit == '%'")
    baseline = rows[~rows["follow_up"]].assign(weighted=lambda t: t["observed"] * t["examined"])
    totals = baseline.groupby("quantity")[["weighted", "examined"]].sum()
    later = rows[rows["held_out"] & rows["age_min"].isna() & rows["age_max"].isna()]
    unchanged = later["quantity"].map(totals["weighted"] / totals["examined"])
    return later.assign(
        site=file.parts[-3],
        model=file.parts[-2],
        inside=later["observed"].between(later["lower"], later["upper"]),
        width=later["upper"] - later["lower"],
        error=(later["median"] - later["observed"]).abs(),
        bias=later["median"] - later["observed"],
        error_of_no_change=(unchanged - later["observed"]).abs(),
    )


if __name__ == "__main__":
    table = pd.concat(
        scored(file) for site in sys.argv[1:] for file in Path(site).glob("*/fit.csv")
    )
    means = {name: (name, "mean") for name in ("width", "error", "bias", "error_of_no_change")}
    for keys in (["quantity", "model", "site"], ["quantity", "model"]):
        summary = table.groupby(keys).agg(
            surveys=("inside", "size"), inside=("inside", "sum"), **means
        )
        print(summary.round(1).to_string(), end="\n\n")
