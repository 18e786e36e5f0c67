"""A site's models weighed together, its advice, and its part of the programme's plan."""

from collections.abc import Mapping
from dataclasses import replace

from filaria.advice.decide import Advice, decide
from filaria.advice.order import need
from filaria.advice.place import Place, ValidFit
from filaria.advice.survey_plan import survey_due
from filaria.advice.treatments import Treatments, unit_treatments
from filaria.analysis.fits import stored_fit
from filaria.analysis.settings import Settings
from filaria.analysis.store import Store
from filaria.fits.model import COMBINED
from filaria.fits.outcome import Outcome
from filaria.fits.registry import MODELS
from filaria.forecast import mixture
from filaria.forecast.comparison import compare
from filaria.forecast.no_treatment import Prospects
from filaria.forecast.remedies import is_safe
from filaria.forecast.scenarios import Forecasts
from filaria.reporting.programme import SitePlan
from filaria.sites.programme_history import programme_history
from filaria.sites.site import Site
from filaria.who.history import TO_TREAT
from filaria.who.rules import EFFECTIVE_COVERAGE

_OF_A_SURVEY = ("year", "test", "of_children", "village", "examined", "positive", "cutoff")
_OF_ITS_VERDICT = ("verdict", "held_out", "area", "decision", "together", "not_bled")


def _member(folder: Store) -> mixture.Member:
    member = mixture.Member(
        folder.table("fit.csv"),
        folder.table("thresholds.csv"),
        folder.arrays("samples/fit.npz")["replicates"],
        folder.arrays("samples/thresholds.npz"),
    )
    if "samples/forecast.npz" not in folder:
        return member
    return member._replace(
        forecasts=Forecasts(**folder.arrays("samples/forecast.npz")),
        prospects=Prospects(**folder.arrays("samples/prospects.npz")),
    )


def combine(results: Store, settings: Settings) -> None:
    """Store the comparison of the models, and the mixture of those that are sound and forecast."""
    folder = results / settings.site
    fits = {name: folder.table(f"{name}/fit.csv") for name in settings.models}
    marks = {"warning": folder.caution} if folder.caution else {}
    folder.put_table("comparison.csv", compare(fits).assign(**marks))
    members = {
        name: _member(folder / name)
        for name in settings.models
        if MODELS[name].forecasts and folder.parsed(f"{name}/fit.json", Outcome).status == "ok"
    }
    learnt = folder.parsed("site.json", Site).learnt
    support, confidence = learnt.support if learnt else {}, settings.forecast.confidence
    (folder / COMBINED).put_estimates(mixture.combine(members, support, confidence))


def _valid_fit(site: Store, model: str) -> ValidFit:
    folder = site / model
    draws = folder.draws("draws.csv"), folder.draws("prior_draws.csv")
    return ValidFit(stored_fit(site, model), folder.parsed("fit.json", Outcome), *draws)


def read_place(results: Store, settings: Settings) -> Place:
    """Return what a site's advice is made from. It has no model unless one has been run forward."""
    folder = results / settings.site
    site, stated = folder.parsed("site.json", Site), settings.stated
    combined = (folder / COMBINED).tables("weights", "prospects", "thresholds")
    sound = combined["weights"]["model"] if len(combined.get("prospects", ())) else ()
    models = {name: _valid_fit(folder, name) for name in sound}
    record = programme_history(site, stated, settings.regimens, settings.forecast.survey)
    return Place(site, stated, record, models, combined, settings.seed)


def with_outcomes(place: Place, folder: Store) -> Place:
    """Return the place with how each draw outcomes if it has no more rounds, as the plan needs."""
    models = {
        name: sound._replace(
            stop_outcomes=folder.arrays(f"{name}/samples/prospects.npz")["outcomes"]
        )
        for name, sound in place.models.items()
    }
    return replace(place, models=models)


def _caveat(place: Place, advice: Advice, treatments: Mapping[str, Treatments]) -> str | None:
    """Say where the treatments wait on a survey that the advice asks for, or the fit is weak."""
    notes = ["Its forecast is mostly prior."] if place.mostly_prior else []
    at_once = any((each.by_draw()[0][:, 0] > 0).all() for each in treatments.values())
    if at_once and advice.advice not in TO_TREAT:
        notes.append("These count rounds that would follow if a survey shows that it needs them.")
    return " ".join(notes) or None


def _plan(folder: Store, place: Place, advice: Advice, settings: Settings) -> SitePlan:
    treatments = unit_treatments(
        {name: Forecasts(**folder.arrays(f"{name}/samples/forecast.npz")) for name in place.models},
        {name: sound.draws for name, sound in place.models.items()},
        place.weights,
        advice.held_back,
    )
    scenarios, regimen = dict(settings.scenarios), place.record.standing.regimen
    treatments = {n: each for n, each in treatments.items() if is_safe(scenarios[n], regimen)}
    # The reserve follows the first scenario whose rounds count as effective.
    effective = (t for n, t in treatments.items() if scenarios[n].coverage >= EFFECTIVE_COVERAGE)
    return SitePlan(
        site=settings.site,
        population=settings.population,
        population_year=settings["population_year"],
        need=need(place, advice, next(effective, None)),
        survey=survey_due(place, advice, settings.forecast),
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


def run(results: Store, settings: Settings) -> None:
    combine(results, settings)
    folder = results / settings.site
    place = with_outcomes(read_place(results, settings), folder)
    advice = decide(place.record, place.findings, settings.forecast.confidence)
    folder.put_json("advice.json", advice)
    folder["plan.json"] = _plan(folder, place, advice, settings).model_dump_json()
