"""A site's files, read into one `Site`."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path

from filaria.config.site import Conditions, TableSource
from filaria.errors import InputError
from filaria.phrases import aged
from filaria.sites.site import UNCOUNTED, Row, Site
from filaria.tables.files.load import InMemory, Source
from filaria.tables.read import Table, read_table
from filaria.who.surveys import usual_ages


def read_tables(
    sources: Mapping[str, TableSource], in_memory: Sequence[InMemory] = ()
) -> dict[str, Table]:
    """Read every table, so that one message names the faults of all of them."""
    held: dict[str, Source] = {each.name: each for each in in_memory}
    tables, faults = {}, []
    for kind, source in sources.items():
        paths = [held.get(path) or Path(path) for path in source.path]
        try:
            tables[kind] = read_table(paths, kind, **source.options)
        except InputError as error:
            faults.append(str(error))
    if "climate" in tables and tables["climate"].frame.drop(columns="year").isna().any(axis=None):
        faults.append(
            f"{', '.join(sources['climate'].path)}: a site's climate needs both rainfall and "
            "evaporation for every month. If they are in two files, list both under `climate`."
        )
    if faults:
        raise InputError("\n".join(faults))
    return tables


def _with_ages(row: Row, notes: list[str]) -> Row:
    """Give the usual ages to an assessment that names none, or it would be taken for everyone's."""
    if not (rules := usual_ages(row)):
        return row
    ages = aged(rules.min_age, rules.max_age)
    notes.append(f"A {rules.assessment} with no ages is assumed to be of people {ages}.")
    return row | {"age_min": rules.min_age, "age_max": rules.max_age}


def build_site(conditions: Conditions, tables: Mapping[str, Table]) -> Site:
    """Return the site with what happened there. Plans, and blood that shows nothing, stop here."""
    rows = {
        kind: json.loads(table.frame.to_json(orient="records", double_precision=15))
        for kind, table in tables.items()
    }
    notes = [note for table in tables.values() for note in table.notes]
    understood = {kind: table.understood for kind, table in tables.items()}
    if "treatment" in rows:
        rows["treatment"] = [row for row in rows["treatment"] if not row.get("round_planned")]
    if "prevalence" in rows:
        surveys = [_with_ages(row, notes) for row in rows["prevalence"]]
        if not conditions.has_mf_by_day:
            by_day = [row for row in surveys if row.get("blood_taken") == "day"]
            surveys = [row for row in surveys if row.get("blood_taken") != "day"]
            if people := sum(row["examined"] for row in by_day):
                notes.append(f"{people:,} slides are set aside, as their blood was taken by day.")
                understood["prevalence"].append(notes[-1])
        rows["prevalence"] = [row for row in surveys if row["examined"]]
        if uncounted := [row for row in surveys if not row["examined"]]:
            rows[UNCOUNTED] = uncounted
    settings = {name: getattr(conditions, name) for name in Conditions.model_fields}
    return Site(
        **settings, tables=rows, understood=understood, reading_notes=list(dict.fromkeys(notes))
    )
