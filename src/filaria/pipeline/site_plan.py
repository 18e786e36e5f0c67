"""One site's part of the survey plan and the workbook, from its stored results."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from filaria.config.fitting import Assumptions, Regimen
from filaria.config.scenarios import Forecasting
from filaria.decisions.advice import MORE_ROUNDS, TREAT_AGAIN, Advice
from filaria.decisions.findings import MOSTLY_PRIOR, settled_by_surveys
from filaria.decisions.forecast import Forecasts
from filaria.decisions.record import Stated, record_of
from filaria.decisions.survey_due import Place, Sound, survey_due
from filaria.decisions.treatments import Treatments, unit_treatments
from filaria.fits.calibration import calibrate
from filaria.fits.model import COMBINED
from filaria.fits.registry import MODELS
from filaria.pipeline.stored import read_arrays, read_csv, read_draws, read_outcome
from filaria.reporting.programme import SitePlan
from filaria.sites.site import Site

_OF_A_SURVEY = ("year", "test", "of_children", "village", "examined", "positive", "cutoff")


def _sound(folder: Path, site: Site, assumptions: Assumptions) -> Sound:
    prior = read_csv(folder / "prior_draws.csv").drop(columns="warning")
    return Sound(
        calibrate(MODELS[folder.name], site, assumptions),
        read_draws(folder / "draws.csv"),
        {str(name): values.to_numpy(float) for name, values in prior.items()},
        read_arrays(folder / "samples/prospects.npz")["ends"],
    )


def read_place(folder: Path, settings: dict[str, Any]) -> Place:
    """Read a site's folder. `settings` are those of the task `plan_site`."""
    site = Site.model_validate_json((folder / "site.json").read_bytes())
    stated, forecast = Stated(**settings["stated"]), Forecasting(**settings["forecast"])
    regimens = {name: Regimen(**each) for name, each in settings["regimens"].items()}
    weights = prospects = pd.DataFrame(columns=["model", "weight"])
    # Without scenarios, or a model that forecasts, no model is named.
    if settings["assumptions"]:
        weights, prospects = (
            read_csv(folder / COMBINED / f"{n}.csv") for n in ("weights", "prospects")
        )
    shares = dict(zip(weights["model"], weights["weight"], strict=True))
    settled = settled_by_surveys({n: read_outcome(folder / n / "fit.json") for n in shares}, shares)
    return Place(
        site,
        stated,
        record_of(site, stated, regimens, forecast.survey),
        Advice.model_validate_json((folder / "advice.json").read_bytes()),
        {n: _sound(folder / n, site, Assumptions(**settings["assumptions"][n])) for n in shares},
        weights,
        prospects,
        settled is not None and settled < MOSTLY_PRIOR,
    )


def site_plan(folder: Path, settings: dict[str, Any]) -> SitePlan:
    place, seed = read_place(folder, settings), settings["seed"]
    treatments = unit_treatments(
        {n: Forecasts(**read_arrays(folder / n / "samples/forecast.npz")) for n in place.models},
        {name: sound.draws for name, sound in place.models.items()},
        dict(zip(place.weights["model"], place.weights["weight"], strict=True)),
    )
    return SitePlan(
        site=folder.name,
        population=settings["population"],
        survey=survey_due(place, Forecasting(**settings["forecast"]), seed),
        treatments=treatments,
        caveat=_caveat(place, treatments),
        rounds=place.site.rows("treatment"),
        surveys=[
            {name: getattr(each, name) for name in (*_OF_A_SURVEY, "verdict", "held_out")}
            | {"year": each.year or None}
            for each in place.record.surveys
        ],
    )


def _caveat(place: Place, treatments: Mapping[str, Treatments]) -> str | None:
    """Say where stopping by surveys alone is at odds with the advice, or the fit is weak."""
    notes = ["Its forecast is mostly prior."] if place.mostly_prior else []
    treated = [each.by_draw()[0] for each in treatments.values()]
    at_once = max((float((each[:, 0] > 0).mean()) for each in treated), default=0)
    told_to_treat = place.advice.advice in (MORE_ROUNDS, TREAT_AGAIN)
    if told_to_treat and at_once < 0.5 and any(each.any() for each in treated):
        notes.append("It is advised to treat, but surveys alone would probably let it stop.")
    if not told_to_treat and at_once == 1:
        notes.append(
            "These count rounds that WHO's procedure asks for, though the advice does not."
        )
    return " ".join(notes) or None
