"""A site's settings as its stages take them, for the workflow and for `filaria.fit` alike."""

from functools import cached_property
from pathlib import Path
from typing import Any

from filaria.config.site import Conditions
from filaria.files import sha256
from filaria.pipeline.plan import Plan
from filaria.pipeline.site_schema import SiteConfig
from filaria.resources import SHIPPED_PRIORS

Json = dict[str, Any]


def reading_settings(site: SiteConfig) -> Json:
    """Return what `ingest` needs to read a site's tables."""
    return {
        "conditions": site.model_dump(include=set(Conditions.model_fields)),
        "tables": {kind: each.model_dump(exclude_none=True) for kind, each in site.sources.items()},
    }


class SiteSettings:
    """Each site's settings, of which all that the sites share is held once."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self._assumptions: dict[tuple[str, str], Json] = {}

    @cached_property
    def shared(self) -> Json:
        config = self.plan.config
        learnt = {"path": config.learnt_priors} if config.learnt_priors else {}
        if learnt and Path(learnt["path"]).resolve() == SHIPPED_PRIORS:
            # Their path would refit every site if the package moved.
            learnt = {"sha256": sha256(SHIPPED_PRIORS)}
        return config.model_dump(include={"seed", "forecast", "sampling", "regimens", "errors"}) | {
            "scenarios": [(name, each.model_dump()) for name, each in config.scenarios.items()],
            "learnt_priors": learnt,
        }

    def assumptions(self, slug: str, model: str) -> Json:
        key = slug if self.plan.sites[slug].priors else "", model
        if key not in self._assumptions:
            whole = self.plan.assumptions(slug, model)
            self._assumptions[key] = whole.model_dump(exclude_none=True)
        return self._assumptions[key]

    def of(self, slug: str) -> Json:
        plan, site = self.plan, self.plan.sites[slug]
        # For a unit of an export, `population` is the size of a simulated community.
        population = None if plan.is_unit(slug) else site.population
        own = {
            "site": slug,
            "label": site.label,
            "notes": site.notes,
            "models": site.model_names,
            "sources": {kind: source.path for kind, source in site.sources.items()},
            "exported": ["prevalence", "treatment"] if plan.is_unit(slug) else [],
            "assumptions": {model: self.assumptions(slug, model) for model in site.model_names},
            "pooled_prior": {
                model: f"espen/pooled/{country}/{model}.json"
                for country, model in plan.poolings(slug)
            },
            "stated": plan.stated(slug).model_dump(mode="json"),
            "population": plan.populations.get(slug, population),
            "population_year": plan.population_years.get(slug),
        }
        return self.shared | reading_settings(site) | own
