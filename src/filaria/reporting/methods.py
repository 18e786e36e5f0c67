"""A methods paragraph for one site, written from the settings and outcomes of its own fits."""

from collections.abc import Iterator, Mapping

from filaria import __version__
from filaria.config.scenarios import Forecasting
from filaria.fits.registry import MODELS
from filaria.phrases import counted, listing
from filaria.reporting.site_results import ModelResults, SiteResults
from filaria.who.rules import NAMED

_GAMBHIR, _ISHII = "Gambhir and Michael 2008", "Ishii et al. 2002"
_EMCEE, _AMIS = "Foreman-Mackey et al. 2013", "Cornuet et al. 2012"
_SOURCES = {"age_structured": _GAMBHIR, "individual": _ISHII}
_REFERENCES = {
    _EMCEE: "Foreman-Mackey D, Hogg DW, Lang D, Goodman J (2013). emcee: The MCMC Hammer. PASP"
    " 125, 306-312.",
    _AMIS: "Cornuet JM, Marin JM, Mira A, Robert C (2012). Adaptive multiple importance sampling."
    " Scandinavian Journal of Statistics.",
    _GAMBHIR: "Gambhir and Michael (2008). PLoS ONE 3(8), e2874.",
    _ISHII: "Ishii H, Ishikawa H, Ohga Y (2002). Mathematical model for the transmission of"
    " lymphatic filariasis and its applications.",
}


def _data(site: SiteResults) -> Iterator[str]:
    own = site.site
    rows = [r for r in own.rows("prevalence") if (r["year"] or 0) <= (own.fit_until or 9999)]
    if rows:
        years = sorted({row["year"] for row in rows} - {None})
        when = f" from {years[0]} to {years[-1]}" if len(years) > 1 else ""
        examined = sum(row["examined"] for row in rows)
        yield (
            f"The data were {counted(len(rows), 'survey count')}{when} ({examined:,} examinations)"
            f" and {counted(len(own.rows('treatment')), 'round')} of treatment. The vector was"
            f" {'' if own.vector else 'assumed to be '}{own.vector_name.capitalize()}."
        )
    others = {"coverage_surveys": "coverage surveys", "mosquitoes": "mosquitoes' infection rates"}
    for kind, name in others.items():
        if years := sorted({r["year"] for r in own.rows(kind) if not own.held_out(r["year"])}):
            yield f"We also had {name} from {listing(map(str, years))}."
    if own.fit_until:
        yield f"Surveys after {own.fit_until} were held out."


def _fit(model: ModelResults, walkers: int) -> Iterator[str]:
    source = f" ({_SOURCES[model.name]})" if model.name in _SOURCES else ""
    name, summary = MODELS[model.name].title + source, model.tables["summary"]
    if model.outcome.status == "not_fitted":
        yield f"The {name} could not be fitted."
        return
    smallest = summary[["ess_bulk", "ess_tail"]].min(axis=None)
    yield f"The {name} had {counted(len(summary), 'estimated parameter')}."
    if (pareto_k := model.outcome.pareto_k) is None:
        yield (
            f"Its posterior was sampled with emcee ({_EMCEE}), in four independent ensembles of"
            f" {walkers} walkers, for {model.outcome.steps:,} steps."
        )
    else:
        yield (
            f"Its posterior was found by adaptive importance sampling ({_AMIS}), whose weights had"
            f" a Pareto k of {pareto_k:.2f}."
        )
    yield (
        f"Its largest R-hat was {summary['r_hat'].max():.3f}, and its smallest effective sample"
        f" size {smallest:.0f}."
    )
    if model.outcome.status != "ok":
        yield f"It failed its checks ({model.outcome.status.replace('_', ' ')}), and was left out."


def _forecasts(site: SiteResults, weights: Mapping[str, float]) -> Iterator[str]:
    if len(weights) > 1:
        shares = (f"{share:.2f} for the {MODELS[name].title}" for name, share in weights.items())
        yield f"The models were mixed with weights of {listing(shares)}."
    if weights and site.advice.elimination is not None:
        settings = Forecasting.model_validate(site.settings["forecast"])
        yield (
            f"Forecasts ran at least {settings.draws:,} posterior draws of each model. Stopping"
            f" counted as safe at a {settings.confidence:.0%} chance of elimination, and only where"
            f" {NAMED[site.advice.rules].title} allowed it."
        )


def methods(site: SiteResults, weights: Mapping[str, float], seed: int) -> str:
    """Return the paragraph, then the fits' assumptions, then the references that it cites."""
    sentences = ["These results rest on imagined surveys."] * site.advice.imagined
    sentences += [f"We used filaria {__version__}, with seed {seed}.", *_data(site)]
    for model in site.models:
        sentences += _fit(model, int(site.settings["sampling"]["walkers"]))
    paragraph = " ".join([*sentences, *_forecasts(site, weights)])
    assumed = [each for model in site.models for each in model.outcome.assumptions]
    assumed = [*assumed, *site.settings["notes"], *site.advice.assumptions]
    parts = {
        "Assumptions": list(dict.fromkeys(assumed)),
        "References": [text for cited, text in _REFERENCES.items() if cited in paragraph],
    }
    lists = ("\n- ".join([f"{name}:", *items]) for name, items in parts.items() if items)
    return "\n\n".join([paragraph, *lists])
