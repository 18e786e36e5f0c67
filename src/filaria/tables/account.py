"""What a table was understood to say, in a few totals that its owner would know to be wrong."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

from filaria.phrases import counted, listing
from filaria.tables.findings import Aside
from filaria.tables.grouping import grouped

if TYPE_CHECKING:
    from pandas import DataFrame, Series

_MOST_LISTED = 8


def _years(years: "Series") -> str:
    known = sorted(set(years.dropna()))
    if len(known) > _MOST_LISTED or (len(known) > 2 and known[-1] - known[0] < len(known)):
        return f"{known[0]} to {known[-1]}"
    return listing(map(str, known)) if known else "undated"


def _by_year(frame: "DataFrame") -> list[tuple[str, "DataFrame"]]:
    """Return the rows of each year, or all together if the years are too many to list."""
    parts = [rows for _, rows in frame.groupby("year", dropna=False)]
    return [
        (_years(rows["year"]), rows) for rows in (parts if len(parts) <= _MOST_LISTED else [frame])
    ]


def _share(rows: "DataFrame", part: str, whole: str) -> str:
    return f"{rows[part].sum():,} of {rows[whole][rows[part].notna()].sum():,}"


def _surveys(frame: "DataFrame") -> Iterator[str]:
    surveys = frame.filter(["unit", "year"]).drop_duplicates()
    villages = frame.filter(["unit", "village"]).dropna().drop_duplicates()
    yield (
        f"{counted(len(surveys), 'survey')}, {_years(frame['year'])}"
        + f", in {counted(len(villages), 'village')}" * bool(len(villages))
    )
    tests = frame["test"] + frame.get("blood_taken", frame["test"]).eq("day").fillna(False).map(
        {True: " by day", False: ""}
    )
    for years, rows in _by_year(frame):
        found = (
            f"{_share(of, 'positive', 'examined')} positive for {test}"
            for test, of in rows.groupby(tests)
        )
        yield f"{years}: {listing(found)}"


def _rounds(frame: "DataFrame") -> Iterator[str]:
    planned = frame.get("round_planned", frame["regimen"]).eq("yes").fillna(False)
    for regimen, rows in frame[~planned].groupby("regimen", sort=False):
        yield (
            f"{counted(len(rows), 'round')} of {regimen}, {_years(rows['year'])}, "
            f"at {_span(100 * rows['coverage'])}% coverage"
        )
    times = Counter(frame["year"][~planned])
    # In an export's table, a year has a round for each of many units.
    if "unit" not in frame and (
        several := [f"{n} rounds in {year}" for year, n in times.items() if n > 1]
    ):
        yield listing(several)
    if assumed := frame.get("round_assumed", frame["regimen"]).eq("yes").sum():
        yield f"Only assumed: {counted(assumed, 'round')}"
    if planned.any():
        yield f"{counted(planned.sum(), 'round')} planned, and not counted"


def _answers(frame: "DataFrame") -> Iterator[str]:
    questions = {"treated": "swallowed the drugs", "never_treated": "were never treated"}
    for years, rows in _by_year(frame):
        found = (
            f"{_share(rows, name, 'asked')} {said}"
            for name, said in questions.items()
            if rows[name].notna().any()
        )
        yield f"{years}: {listing(found)}"


def _catches(frame: "DataFrame") -> Iterator[str]:
    genera = frame["genus"].str.capitalize().fillna("No genus, so the site's vector")
    for (genus, method, stage), rows in frame.groupby([genera, "method", "stage"]):
        yield (
            f"{genus}, {_years(rows['year'])}: {_share(rows, 'positive', 'pools')} "
            + (
                f"pools positive, of {rows['mosquitoes'].sum():,} mosquitoes"
                if method == "pcr"
                else "dissected were positive"
            )
            + ", for L3" * (stage == "l3")
        )


def _span(values: "Series") -> str:
    return " to ".join(
        dict.fromkeys(f"{round(each, 3):,.10g}" for each in (values.min(), values.max()))
    )


def _ranges(frame: "DataFrame") -> Iterator[str]:
    figures = (
        frame.select_dtypes("number")
        .drop(columns=["year", "month", "age_max"], errors="ignore")
        .dropna(axis=1, how="all")
    )
    spans = listing(f"{name} {_span(values)}" for name, values in figures.items())
    years = f", {_years(frame['year'])}" if "year" in frame else ""
    yield f"{counted(len(frame), 'row')}{years}: {spans}"


_TOTALS: dict[str, Callable[["DataFrame"], Iterator[str]]] = {
    "prevalence": _surveys,
    "treatment": _rounds,
    "coverage_surveys": _answers,
    "mosquitoes": _catches,
}


def understood(kind: str, frame: "DataFrame", aside: Sequence[Aside] = ()) -> list[str]:
    """Return a table's totals, and then what was set aside for each reason, as sentences."""
    lines = list(_TOTALS.get(kind, _ranges)(frame)) if len(frame) else ["No rows"]
    for reason, lost in grouped(aside, lambda each: each.reason).items():
        people = sum(each.people for each in lost)
        noun = "mosquitoes" if kind == "mosquitoes" else "person" if people == 1 else "people"
        lines.append(
            f"Set aside, {counted(len({each.row for each in lost}), 'row')}"
            + f" with {people:,} {noun}" * bool(people)
            + f": {reason.removeprefix('warning: ')}"
        )
    return [f"{line[0].upper()}{line[1:]}." for line in lines]
