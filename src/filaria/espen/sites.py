"""The implementation units of an ESPEN export, as sites."""

from collections import defaultdict
from collections.abc import Container
from pathlib import Path

import pandas as pd

from filaria.config.espen import Circumstances, Espen
from filaria.config.site import ExpectedBaseline
from filaria.espen.baselines import Borrowed, Country, Mapped
from filaria.espen.nets import nets_by_unit
from filaria.espen.read import Export, Unit, read_espen

_VECTOR_NOTE = (
    "Anopheles is assumed to be the vector, as in most of rural Africa. In East African towns and"
    " coasts it is Culex."
)
_NETS_NOTE = "Nets are as in the table of nets, and wear out after its last year."


def read_export(espen: Espen, fit_until: int | None = None, folders: Container[str] = ()) -> Export:
    return read_espen(
        espen.surveys.file,
        espen.coverage.file if espen.coverage else None,
        site_options=espen.surveys.options,
        coverage_options=espen.coverage.options if espen.coverage else None,
        filters={str(key): names for key, names in espen.filters.items()},
        earlier_coverage=espen.earlier_coverage,
        earlier_regimen=espen.earlier_regimen,
        fit_until=fit_until,
        folders=folders,
    )


def unit_table(export: Export) -> pd.DataFrame:
    """Return units.csv: where each chosen unit is, and why it is not fitted if it is not."""
    rows = []
    for unit in export.units:
        place = export.places[unit.slug]
        where = place.country or "The export", place.region, *(place.position or (None, None))
        rows.append((unit.slug, unit.label, *where, unit.refusal))
    columns = ["unit", "label", "country", "region", "longitude", "latitude", "reason"]
    return pd.DataFrame(rows, columns=columns)


def unit_frames(unit: Unit, folder: Path) -> dict[str, pd.DataFrame]:
    """Return a unit's two tables, by their paths under `folder`."""
    return {
        str(folder / unit.slug / "prevalence.csv"): unit.prevalence,
        str(folder / unit.slug / "treatment.csv"): unit.treatment,
    }


def _countries(export: Export, fit_until: int | None) -> dict[str, Country]:
    mapping: dict[str, dict[str, list[Mapped]]] = defaultdict(dict)
    for slug, surveys in export.mapping.items():
        mapping[export.places[slug].country][slug] = [
            Mapped(each.year, each.test, each.band.low, each.examined, each.positive)
            for each in surveys
            if each.year <= (fit_until or each.year)
        ]
    # Units whose regions are unknown are not thereby neighbours.
    return {
        name: Country(units, {slug: export.places[slug].region or slug for slug in units})
        for name, units in mapping.items()
    }


def _borrowing_note(borrowed: Borrowed) -> str:
    expected: ExpectedBaseline = borrowed.expected
    ages = f" from the age of {expected.min_age}" if expected.min_age else ""
    near = f", {borrowed.in_region} of them in its region" if borrowed.in_region else ""
    return (
        f"It borrows from {borrowed.in_country} other endemic units of its country{near}. They"
        f" suggest {expected.percent[0]:g} to {expected.percent[1]:g}% {expected.test}{ages} before"
        " treatment."
    )


def unit_statements(unit: Unit) -> dict[str, object]:
    """Return what the export says of a unit beside its tables, by the fields of `Stated`."""
    statuses = [(year, stage, "export", words) for year, (stage, words) in unit.stages.items()]
    return {"of_export": True, "statuses": statuses, "uncounted": unit.uncounted}


def _settings(
    unit: Unit,
    country: Country,
    nets: list[dict[str, float]] | None,
    shared: Circumstances,
    as_of: int,
) -> dict[str, object]:
    """Return a unit's settings. What the user gives in `site_defaults` is left to stand."""
    settings: dict[str, object] = {"label": unit.label, "villages_vary": True}
    notes = [*unit.assumptions, *shared.notes]
    if not shared.vector:
        settings["vector"] = "anopheles"
        notes.append(_VECTOR_NOTE)
    if unit.treatment.empty and not shared.first_regimen:
        # DEC, the usual default, is unsafe in much of Africa.
        settings["first_regimen"] = unit.regimen
    borrows = not (unit.refusal or "expected_baseline" in shared.model_fields_set)
    if borrows and (lent := country.lend_to(unit.slug)):
        settings["expected_baseline"] = lent.expected
        notes.append(_borrowing_note(lent))
    settings["as_of"] = as_of or None
    reached_by_tables = max([as_of, *unit.prevalence["year"], *unit.treatment["year"]])
    if planned := [each["year"] for each in nets or () if each["year"] > reached_by_tables]:
        nets = [each for each in nets or () if each["year"] not in planned]
        notes.append(
            f"Its nets from {min(planned):.0f} on are only planned, so they are left out. Put them"
            " in a scenario, or set as_of if they have been given."
        )
    reached = [*unit.prevalence["year"], *(each["year"] for each in nets or ())]
    if unit.last_report and not shared.forecast_from:
        years = [*reached, *(year + 1 for year in unit.treatment["year"]), unit.last_report + 1]
        settings["forecast_from"] = max([*years, *(each.year for each in shared.vector_control)])
    if nets:
        settings["vector_control"] = nets
        notes.append(_NETS_NOTE)
    return settings | {"notes": notes}


def unit_sites(
    espen: Espen, export: Export, shared: Circumstances, folder: Path, as_of: int | None
) -> dict[str, dict[str, object]]:
    """Return the settings of each unit, with its tables under `folder`."""
    countries = _countries(export, shared.fit_until)
    last_year = min(export.last_year or 0, shared.fit_until or 9999)
    as_of = shared.as_of or as_of or max(last_year, shared.forecast_from or 0)
    nets = nets_by_unit(espen.nets, export) if espen.nets else {}
    return {
        unit.slug: {
            "prevalence": str(folder / unit.slug / "prevalence.csv"),
            "treatment": str(folder / unit.slug / "treatment.csv"),
            # Priors that were learnt from this country are not used on it again.
            "study": shared.study or export.places[unit.slug].country or None,
            **_settings(
                unit,
                countries[export.places[unit.slug].country],
                nets.get(unit.slug),
                shared,
                as_of,
            ),
        }
        for unit in export.units
    }
