"""Scenarios run forward from posterior draws, and what follows when treatment stops."""

import math
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from filaria.analysis import assessment
from filaria.analysis.intervals import Estimate, interval, probability
from filaria.analysis.thresholds import TARGET_PERCENT
from filaria.config.scenarios import Scenario
from filaria.config.site import Accuracy
from filaria.errors import InputError
from filaria.inference.history import Draw, eligible_share, planned_round, realised
from filaria.inference.worm_model import WormModelFit, apparent
from filaria.models.equilibrium_curve import EquilibriumCurve
from filaria.models.programme import Programme, Survey, round_table

FORECAST_COLUMNS = ["scenario", "year", "quantity", "median", "lower", "upper", "unit"]
DECISION_COLUMNS = ["scenario", "regimen", "stop", "quantity", "unit", *Estimate._fields]
TARGET = TARGET_PERCENT / 100
DEFAULT_REGIMEN = "DA"
# Years after the stop. The first few are left out of resurgence, since mf always rebound for a
# while as the drugs wear off.
RESURGENCE_YEARS = slice(5, 21)
RUN_ON_YEARS, JUDGED_YEARS, EARLIEST_VERDICT_YEARS = 50, 10, 10


class Aftermath(NamedTuple):
    elimination: float
    resurgence: float


class Future:
    """One scenario at one site, from the year `first_year` for `years`."""

    def __init__(self, fit: WormModelFit, scenario: Scenario, first_year: int, years: int) -> None:
        self.fit, self.scenario, history = fit, scenario, fit.history
        self.start = history.survey_month(first_year)
        self.regimen_name = scenario.regimen or history.last_regimen or DEFAULT_REGIMEN
        regimen = fit.settings.regimens[self.regimen_name]
        ages = regimen.min_age if scenario.min_age is None else scenario.min_age, scenario.max_age
        coverage = scenario.coverage / eligible_share(fit.ages, *ages)
        self.end = self.start + 12 * years
        # Prevalence is checked as each round falls due, and once more after the last.
        self.checks = list(range(self.start, self.end + 1, scenario.interval_months))
        if scenario.coverage == 0:
            self.checks = self.checks[:1]
        self.past = [planned for planned in history.rounds if planned.month < self.start]
        self.planned = [
            planned_round(month, coverage, regimen)._replace(
                min_age=ages[0], max_age=ages[1], never_treated=scenario.never_treated
            )
            for month in range(self.start, self.end, scenario.interval_months)
            if scenario.coverage
        ]
        self._table = round_table(self.past + self.planned)
        # Vector control that is already in place stays, unless the scenario's is stronger.
        self.mean_biting = min(scenario.biting, history.controlled_biting(first_year))
        ahead = np.arange(self.start, self.end + 12 * RUN_ON_YEARS)
        season = 1 + scenario.seasonality * np.cos(
            2 * np.pi * (ahead + 1 - scenario.peak_month) / 12
        )
        self.biting = np.concatenate([history.biting(self.start), self.mean_biting * season])

        whole = fit.whole_population
        self.yearly = [whole._replace(month=month) for month in range(self.start, self.end + 1, 12)]
        self.antigen = [survey._replace(antigen=True) for survey in self.yearly]
        self.due = [whole._replace(month=month) for month in self.checks]
        self.children = [
            Survey(m, assessment.MIN_AGE, assessment.MAX_AGE, True) for m in self.checks
        ]
        self.surveys = tuple(
            sorted({*self.yearly, *self.antigen, *self.due, *self.children}, key=_order)
        )

    def programme(self, draw: Draw, rounds: int, months: int) -> Programme:
        planned, chosen = self.planned[:rounds], self.scenario.adherence
        adherence = [draw["adherence"]] * len(self.past)
        adherence += [draw["adherence"] if chosen is None else chosen] * len(planned)
        return Programme(
            self.biting[:months],
            realised(self._table[: len(adherence)], draw),
            self.scenario.importation * (np.arange(months) >= self.start),
            np.array(adherence),
        )

    def breakpoint(self, curve: EquilibriumCurve) -> float:
        """At the scenario's biting. Below the threshold, the highest that there is stands in."""
        below_threshold = self.mean_biting <= curve.threshold_biting
        state = curve.fold if below_threshold else curve.breakpoint(self.mean_biting)
        return state.prevalence if state else 0.0

    def run_on(
        self, draw: Draw, seed: list[int], rounds: int, at_stop: float, levels: tuple[float, float]
    ) -> Aftermath:
        """Replay the first `rounds` with the same random numbers, and go on with no more."""
        stop, (baseline, dying_out) = self.checks[rounds], levels
        months = range(stop, stop + 12 * RUN_ON_YEARS + 1, 12)
        surveys = tuple(self.fit.whole_population._replace(month=month) for month in months)
        programme = replace(
            self.programme(draw, rounds, months[-1]),
            # A community that is back near where it was need not be followed further.
            halt_month=months[EARLIEST_VERDICT_YEARS],
            halt_above=max(TARGET, 0.98 * at_stop, baseline / 2),
        )
        course = self.fit.project(draw, programme, surveys, seed).prevalence
        eliminated = course[-JUDGED_YEARS:].mean() <= dying_out
        returned = np.nanmax(course[RESURGENCE_YEARS]) > max(TARGET, at_stop)
        return Aftermath(float(eliminated), float(returned and not eliminated))

    def pass_chance(self, antigen: float, children: float, rng: np.random.Generator) -> float:
        if children == 0:
            return math.nan
        site, size = self.fit.site, int(children)
        accuracy = site.tests.get("antigen", Accuracy())
        truly = round(antigen * size)
        positive = sum(rng.binomial([truly, size - truly], apparent(np.array([1, 0]), accuracy)))
        plan = assessment.design(size, assessment.target_level(site.vector_name))
        return assessment.pass_chance(plan, size, positive)

    def follow(
        self, draw: Draw, curve: EquilibriumCurve, seed: list[int]
    ) -> tuple[list[list[float]], dict[tuple[str, str], float]]:
        """One draw's yearly mf and antigen, and its outcome by (stop, quantity)."""
        programme = self.programme(draw, len(self.planned), self.end)
        course = self.fit.project(draw, programme, self.surveys, seed)
        seen = dict(zip(self.surveys, course.prevalence.tolist(), strict=True))
        due = np.array([seen[survey] for survey in self.due])
        breakpoint = self.breakpoint(curve)
        # Below the threshold no endemic state exists, so whatever is left is on its way out.
        doomed = self.mean_biting <= curve.threshold_biting and not self.scenario.importation
        levels = curve.prevalence_at(draw["force_of_infection"]), max(breakpoint, doomed * TARGET)
        reached = {"one_percent": due < TARGET, "breakpoint": due <= breakpoint}
        if not self.planned:
            reached["now"] = np.array([True])

        outcome: dict[tuple[str, str], float] = {}
        known: dict[int, Aftermath] = {}
        for stop, below in reached.items():
            rounds = int(below.argmax())
            if below.any() and rounds not in known:
                known[rounds] = self.run_on(draw, seed, rounds, due[rounds], levels)
            after = known[rounds] if below.any() else Aftermath(math.nan, math.nan)
            outcome[stop, "elimination"] = after.elimination
            if stop != "now":
                outcome[stop, "resurgence"] = after.resurgence
                outcome[stop, "rounds"] = rounds if below.any() else math.inf
            if course.examined is not None:
                index = self.surveys.index(self.children[rounds])
                rng = np.random.default_rng([*seed, 1])
                chance = self.pass_chance(course.prevalence[index], course.examined[index], rng)
                outcome[stop, "assessment_pass"] = chance if below.any() else math.nan
        return [[seen[survey] for survey in each] for each in (self.yearly, self.antigen)], outcome


def _order(survey: Survey) -> tuple[int, int, bool]:
    return survey.month, survey.min_age, survey.antigen


def forecast(
    fit: WormModelFit,
    draws: list[Draw],
    scenarios: Mapping[str, Scenario],
    first_year: int | None,
    years: int,
    seed: int,
    threads: int = 1,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The tables forecast.csv and decisions.csv. Scenarios share each draw's random numbers."""
    present = fit.history.present
    if first_year is not None and first_year < present:
        raise InputError(
            f"forecast_from is {first_year}, but the site's surveys and rounds reach into"
            f" {present}. Give that year or a later one; to test a forecast on past surveys, use"
            " fit_until."
        )
    # With no dated survey or round, the baseline is taken to be the forecast's first year.
    first_year = first_year or present
    clock = first_year if present else 0
    curves = [fit.site_curve(draw) for draw in draws]
    seeds = [[seed, index] for index in range(len(draws))]
    series, decisions = [], []
    for name, scenario in scenarios.items():
        future = Future(fit, scenario, clock, years)
        with ThreadPoolExecutor(threads) as pool:
            courses, outcomes = zip(*pool.map(future.follow, draws, curves, seeds), strict=True)
        for quantity, values in zip(
            ("mf", "antigen"), np.transpose(courses, (1, 2, 0)), strict=True
        ):
            for year, prevalence in enumerate(100 * values, first_year):
                series.append(
                    (name, year, f"{quantity}_prevalence", *interval(prevalence)[:3], "%")
                )
        regimen = future.regimen_name if future.planned else None
        for stop, quantity in outcomes[0]:
            values = np.array([outcome[stop, quantity] for outcome in outcomes], dtype=float)
            if quantity == "rounds":
                reached = float(np.isfinite(values).mean())
                unit, estimate = "rounds", interval(values)._replace(share_defined=reached)
            else:
                unit, estimate = "probability", probability(values)
            decisions.append((name, regimen, stop, quantity, unit, *estimate))
    return pd.DataFrame(series, columns=FORECAST_COLUMNS), pd.DataFrame(
        decisions, columns=DECISION_COLUMNS
    )
