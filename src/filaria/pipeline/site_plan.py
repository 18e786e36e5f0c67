"""One site's part of the survey plan and the workbook, from its stored results."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from filaria.advice.decide import Advice
from filaria.advice.place import Place, Sound
from filaria.advice.survey_plan import survey_due
from filaria.advice.treatments import Treatments, unit_treatments
from filaria.config.fitting import Assumptions, Regimen
from filaria.config.scenarios import Forecasting
from filaria.config.stated import Stated
from filaria.fits.calibration import calibrate
from filaria.fits.model import COMBINED
from filaria.fits.registry import MODELS
from filaria.forecast.scenarios import Forecasts
from filaria.pipeline.stored import read_arrays, read_csv, read_draws, read_outcome
from filaria.reporting.programme import SitePlan
from filaria.sites.programme_history import programme_history
from filaria.sites.site import Site
from filaria.who.history import TO_TREAT

_OF_A_SURVEY = ("year", "test", "of_children", "village", "examined", "positive", "cutoff")
_OF_ITS_VERDICT = ("verdict", "held_out", "area", "decision", "together", "not_bled")


def _sound(folder: Path, site: Site, assumptions: Assumptions) -> Sound:
    return Sound(
        calibrate(MODELS[folder.name], site, assumptions),
        read_outcome(folder / "fit.json"),
        read_draws(folder / "draws.csv"),
        read_draws(folder / "prior_draws.csv"),
        read_arrays(folder / "samples/prospects.npz")["ends"],
    )


def read_place(folder: Path, settings: dict[str, Any]) -> Place:
    """Read a site's folder. `settings` are those of the tasks `decide` and `plan_site`."""
    site = Site.model_validate_json((folder / "site.json").read_bytes())
    stated, forecast = Stated(**settings["stated"]), Forecasting(**settings["forecast"])
    regimens = {name: Regimen(**each) for name, each in settings["regimens"].items()}
    # Without scenarios, or a model that forecasts, no model is named.
    names = ("weights", "prospects", "thresholds") if settings["assumptions"] else ()
    combined = {name: read_csv(folder / COMBINED / f"{name}.csv") for name in names}
    models = {
        name: _sound(folder / name, site, Assumptions(**settings["assumptions"][name]))
        for name in (combined["weights"]["model"] if combined else ())
    }
    record = programme_history(site, stated, regimens, forecast.survey)
    return Place(site, stated, record, models, combined, settings["seed"])


def site_plan(folder: Path, settings: dict[str, Any]) -> SitePlan:
    place = read_place(folder, settings)
    advice = Advice.model_validate_json((folder / "advice.json").read_bytes())
    treatments = unit_treatments(
        {n: Forecasts(**read_arrays(folder / n / "samples/forecast.npz")) for n in place.models},
        {name: sound.draws for name, sound in place.models.items()},
        place.weights,
        advice.held_back,
    )
    return SitePlan(
        site=folder.name,
        population=settings["population"],
        survey=survey_due(place, advice, Forecasting(**settings["forecast"])),
        treatments=treatments,
        calendar=[] if advice.needs_as_of or not advice.advice else advice.calendar,
        caveat=_caveat(place, advice, treatments),
        rounds=place.site.rows("treatment"),
        surveys=[
            {name: getattr(each, name) for name in (*_OF_A_SURVEY, *_OF_ITS_VERDICT)}
            | {"year": each.year or None, "survey": each.label}
            for each in place.record.surveys
        ],
    )


def _caveat(place: Place, advice: Advice, treatments: Mapping[str, Treatments]) -> str | None:
    """Say where the treatments wait on a survey that the advice asks for, or the fit is weak."""
    notes = ["Its forecast is mostly prior."] if place.mostly_prior else []
    at_once = any((each.by_draw()[0][:, 0] > 0).all() for each in treatments.values())
    if at_once and advice.advice not in TO_TREAT:
        notes.append("These count rounds that would follow if a survey shows that it needs them.")
    return " ".join(notes) or None
