"""Everything that the run has found about one site, read back for reporting."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NotRequired, TypedDict

import pandas as pd

from filaria.advice.decide import Advice
from filaria.advice.place import MOSTLY_PRIOR, settled_by_surveys
from filaria.config.scenarios import Forecasting, Scenario
from filaria.fits.model import COMBINED
from filaria.fits.outcome import Outcome
from filaria.forecast.intervals import inside
from filaria.forecast.outcomes import BY_SURVEY
from filaria.reporting.models import colour_of, title_of
from filaria.sites.site import Site
from filaria.who.history import SAFE, TO_TREAT

BRINK_PERCENT = 10


class Estimated(TypedDict):
    """A row of thresholds.csv or decisions.csv."""

    unit: str
    median: float
    lower: float
    upper: float
    share_defined: float
    regimen: NotRequired[str]


class ReportSettings(TypedDict):
    """The parts of the configuration that a site's pages quote, as JSON holds them."""

    site: str
    label: str
    notes: list[str]
    sources: dict[str, list[str]]
    scenarios: list[tuple[str, dict[str, object]]]
    forecast: dict[str, object]
    sampling: dict[str, float]
    regimens: dict[str, dict[str, float | str]]
    errors: dict[str, float]


@dataclass(frozen=True, eq=False)
class ModelResults:
    name: str
    outcome: Outcome
    tables: Mapping[str, pd.DataFrame]

    @property
    def title(self) -> str:
        return title_of(self.name)

    @property
    def colour(self) -> str:
        return colour_of(self.name)

    @property
    def marked_title(self) -> str:
        """The title with any warning, so that legends and headings carry it with the numbers."""
        title = self.title[0].upper() + self.title[1:]
        return f"{title} ({self.outcome.warning})" if self.outcome.warning else title

    @cached_property
    def rows(self) -> pd.DataFrame:
        """The rows of fit.csv, with whether each observation is inside its predictive interval."""
        rows = self.tables["fit"].astype({"held_out": bool, "follow_up": bool})
        return rows.assign(inside=inside(rows))

    @property
    def decided(self) -> pd.Series:
        """For each parameter, whether the data narrow it down from both sides."""
        return self.tables["summary"]["verdict"].isin(["determined", "narrowed"])

    @cached_property
    def thresholds(self) -> dict[str, Estimated]:
        return {row["quantity"]: row for row in self.tables["thresholds"].to_dict("records")}

    @property
    def at_brink(self) -> bool:
        """Whether the fit puts the site nearer its threshold than biting varies between years."""
        cut = self.thresholds.get("biting_cut")
        return cut is not None and cut["median"] < BRINK_PERCENT

    @cached_property
    def decisions(self) -> dict[tuple[str, str, str], Estimated]:
        rows = self.tables.get("decisions", pd.DataFrame()).to_dict("records")
        return {(row["scenario"], row["stop"], row["quantity"]): row for row in rows}

    def stopping(self, scenario: str) -> pd.DataFrame:
        """Return the chance of elimination after each number of further rounds, from none."""
        table = self.tables["stopping"]
        return table[table["scenario"] == scenario].reset_index(drop=True)


@dataclass(frozen=True)
class SiteResults:
    settings: ReportSettings
    site: Site
    models: list[ModelResults]
    comparison: pd.DataFrame
    combined_tables: Mapping[str, pd.DataFrame]
    advice: Advice

    @cached_property
    def combined(self) -> ModelResults | None:
        sound = len(self.combined_tables.get("weights", ()))
        return ModelResults(COMBINED, Outcome(status="ok"), self.combined_tables) if sound else None

    @cached_property
    def settled(self) -> float | None:
        if not self.combined:
            return None
        weights = self.combined_tables["weights"].set_index("model")["weight"].to_dict()
        return settled_by_surveys({model.name: model.outcome for model in self.trusted}, weights)

    @property
    def mostly_prior(self) -> bool:
        return self.settled is not None and self.settled < MOSTLY_PRIOR

    @cached_property
    def forecasting(self) -> Forecasting:
        return Forecasting.model_validate(self.settings["forecast"])

    @property
    def slug(self) -> str:
        return self.settings["site"]

    @property
    def label(self) -> str:
        return self.settings["label"]

    @property
    def fitted(self) -> list[ModelResults]:
        return [model for model in self.models if not model.outcome.refusal]

    @property
    def trusted(self) -> list[ModelResults]:
        """The only fits whose numbers may appear in an answer."""
        return [model for model in self.models if model.outcome.status == "ok"]

    @property
    def forecasters(self) -> list[ModelResults]:
        return [model for model in self.trusted if model.decisions]

    @cached_property
    def scenarios(self) -> dict[str, Scenario]:
        return {name: Scenario.model_validate(each) for name, each in self.settings["scenarios"]}

    @cached_property
    def treating(self) -> list[str]:
        """The scenarios that have a round at this site."""
        return [name for name in self.scenarios if self.most_rounds(name)]

    @property
    def leading(self) -> str | None:
        """The scenario that the answer speaks of."""
        return next(iter([*self.treating, *self.scenarios]), None) if self.forecasters else None

    @property
    def needs_a_plan(self) -> bool:
        return self.advice.advice in TO_TREAT or self.advice.stage == "untreated"

    @property
    def overrules_the_models(self) -> bool:
        """Whether the place is told to treat although the models alone would let it stop."""
        hopeful = (self.advice.elimination or 0) >= self.forecasting.confidence
        return hopeful and self.advice.advice in TO_TREAT

    @property
    def by_survey(self) -> str:
        """The `stop` of decisions.csv that follows the advice."""
        return BY_SURVEY[self.advice.held_back]

    def rounds_until_safe(self, model: ModelResults, scenario: str) -> float:
        """Return the scenario's rounds until both the model and the procedure allow a stop."""
        by_model = model.decisions[scenario, "safe", "rounds"]["median"]
        return max(by_model, model.decisions[scenario, self.by_survey, "rounds_required"]["median"])

    def rounds_ahead(self, model: ModelResults) -> float | None:
        """Return those of the leading scenario, or None where the advice is not about rounds."""
        if self.advice.advice == SAFE:
            return 0
        if self.advice.advice not in TO_TREAT or self.leading not in self.treating:
            return None
        # With fit_until the scenarios begin after rounds that the advice has not seen.
        return max(self.rounds_until_safe(model, self.leading), self.advice.rounds_owed)

    def most_rounds(self, scenario: str) -> int:
        return len(self.forecasters[0].stopping(scenario)) - 1 if self.forecasters else 0

    @property
    def apart(self) -> list[ModelResults]:
        """The models that are no part of the combined answer."""
        members = list(self.combined.tables["weights"]["model"]) if self.combined else []
        return [model for model in self.models if model.name not in members]

    @property
    def biting_known(self) -> bool:
        return bool(self.site.annual_biting_rate or self.site.rows("transmission"))

    @cached_property
    def first_forecast_year(self) -> int:
        """The first year of the forecasts, or zero if the site has no dated survey or round."""
        return int(next(m for m in self.fitted if m.decisions).tables["forecast"]["year"].min())
