"""Calibration of the delay model, to a decay time or to yearly counts of cases."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from scipy.special import exprel

from filaria.config.fitting import Assumptions
from filaria.draws import Array, Draws, count
from filaria.fits.calibration import Calibration, Evaluation, Thresholds
from filaria.fits.model import Model, Parameter
from filaria.inference.priors import Prior
from filaria.models import delay
from filaria.sites.observation import Observation
from filaria.sites.site import Row, Site

# For counts with no denominator. It is large, so that infection stays rare and grows linearly.
_UNKNOWN_POPULATION = 1_000_000
_GROWTH_RATES = Prior.between("uniform", -3, 3)
_LEVELS = np.geomspace(1e-4, 0.6, 80)


class DelayFit(Calibration):
    """The delay model at one site.

    Growth rates are sampled in place of b and of the changes in n, which lie on thin ridges.
    """

    def __init__(self, model: Model, site: Site, settings: Assumptions) -> None:
        super().__init__(model, site, settings)
        self.coordinates = {"growth_rate": _GROWTH_RATES}
        self.catalogue["growth_rate"] = Parameter("k", "per year")
        constants = dict(settings.constants)
        for row in site.rows("decay"):
            self.published["growth_rate"] = -1 / row["decay_time_years"]
            if row["population"] and row["area_km2"]:
                constants["human_density"] = row["population"] / row["area_km2"]
        self._constants = delay.DelayParameters(**constants)
        self.assumptions = [
            (
                f"The mosquito density n ({self._constants.mosquito_density:,.0f} per km²) and the"
                f" rate a ({self._constants.mosquito_infection_rate:g} km² per person a year) are"
                " assumed. b and c depend on them; nN/c does not."
            ),
            (
                f"The density of people N is taken as {self._constants.human_density:,.0f} per km²,"
                f" the exposure time as {12 * self._constants.exposure_years:g} months, and a"
                f" mosquito's life as {365.25 / self._constants.mosquito_death_rate:.0f} days."
            ),
        ]
        self.estimated = ["infection_rate", "removal_rate"]
        self._changes: dict[str, int] = {}
        self._rows = sorted(site.rows("incidence"), key=lambda row: row["year"])
        if self._rows:
            self._observe_counts()
        else:
            rate, error = self.published["growth_rate"], settings.errors.decay_rate
            self.observations = [
                Observation("growth_rate", "per year", "normal", rate, error=-rate * error)
            ]
            self.assumptions.append(
                f"The only observation is a decay time of {-1 / rate:g} years. Its source gives no "
                f"uncertainty, so a standard deviation of {error:.0%} of the rate is assumed."
            )

    @staticmethod
    def compile_kernels() -> None:
        delay.simulate(delay.DelayParameters(), 1, 0.01)

    def _observe_counts(self) -> None:
        until = self.site.fit_until
        self.observations = [
            Observation(
                *(
                    ("mf_prevalence", "%", "binomial")
                    if row["examined"]
                    else ("cases", "cases", "count")
                ),
                row["cases"],
                row["examined"],
                scatter="count_scatter",
                year=row["year"],
                follow_up=True,
                unused=f"after fit_until ({until})" if until and row["year"] > until else None,
            )
            for row in self._rows
        ]
        change = self.specs.pop("mosquito_change")
        for year in sorted(set(self.site.change_points)):
            name = f"mosquito_change_{year}"
            self._changes[name], self.specs[name] = year, change
            self.catalogue[name] = self.catalogue["mosquito_change"]._replace(symbol=f"n{year}/n")
            self.coordinates[f"growth_rate_{year}"] = _GROWTH_RATES
            self.catalogue[f"growth_rate_{year}"] = Parameter(f"k{year}", "per year")
        self.estimated += ["initial_prevalence", "count_scatter", *self._changes]
        self.assumptions.append(
            "A year's cases are taken as everyone infected at that time. Thresholds refer to the "
            "mosquito density after the last change point, if there is one."
        )
        if not all(
            row["examined"] or row["population"] or self.site.population for row in self._rows
        ):
            self.assumptions.append(
                f"Where no population was given, {_UNKNOWN_POPULATION:,} is assumed."
            )
        years = [self._rows[0]["year"], *self._changes.values(), self._rows[-1]["year"]]
        if len(self.fitted) < 2 or not any(observation.value for observation in self.fitted):
            self.refusal = "A trend needs at least two fitted years, and at least one case."
        elif any(earlier >= later for earlier, later in pairwise(years)):
            self.refusal = "Its change_points must lie between the first and last years of counts."

    def _infection_rate(self, k: Array, r: Array) -> tuple[Array, Array]:
        """Return the b that gives growth rate k (per year), and the logarithm of d ln b / dk."""
        p = self._constants
        window = np.log(exprel(-(k + np.array([[1e-5], [-1e-5]])) * p.exposure_years))
        slope = 1 / (k + r) + 1 / (k + p.mosquito_death_rate) - (window[0] - window[1]) / 2e-5
        return delay.infection_rate_for(k, r, p), np.log(np.abs(slope))

    def evaluate(self, draws: Draws, predict: bool = True) -> Evaluation:
        k, r = draws["growth_rate"], draws["removal_rate"]
        rate, log_weight = self._infection_rate(k, r)
        draws = draws | {"infection_rate": rate}
        for name, year in self._changes.items():
            # Near zero only the product b n matters, so a change in n acts as one in b.
            later_rate, jacobian = self._infection_rate(draws[f"growth_rate_{year}"], r)
            draws[name], log_weight = later_rate / rate, log_weight + jacobian
        for name in ("infection_rate", *self._changes):
            log_weight = log_weight + self.priors[name].log_density(draws[name])
        if not self._rows:
            return Evaluation(draws, log_weight, k[None, :])
        return Evaluation(
            draws, log_weight, self._expect(draws, False, predict & np.isfinite(log_weight))
        )

    def find_coordinates(
        self, draw: dict[str, float], rng: np.random.Generator
    ) -> dict[str, float]:
        p = replace(self._constants, removal_rate=draw["removal_rate"])
        changes = [1.0, *(draw[name] for name in self._changes)]
        sets = (replace(p, infection_rate=draw["infection_rate"] * change) for change in changes)
        return dict(zip(self.coordinates, map(delay.growth_rate, sets), strict=True))

    def expect_unused(self, draws: Draws, rng: np.random.Generator) -> Array:
        return self._expect(draws, True, np.ones(count(draws), bool))

    def _people(self, row: Row) -> float:
        return (
            1
            if row["examined"]
            else row["population"] or self.site.population or _UNKNOWN_POPULATION
        )

    def _parameters(self, draws: Draws, index: int) -> delay.DelayParameters:
        rates = {name: draws[name][index] for name in ("infection_rate", "removal_rate")}
        return replace(self._constants, **rates)

    def _expect(self, draws: Draws, unused: bool, wanted: np.ndarray) -> Array:
        rows = [
            r
            for r, o in zip(self._rows, self.observations, strict=False)
            if bool(o.unused) == unused
        ]
        expected = np.full((len(rows), count(draws)), np.nan)
        if not rows:
            return expected
        first = self._rows[0]["year"]
        months = np.array([12 * (row["year"] - first) for row in rows])
        people, mosquitoes = (
            np.array([self._people(row) for row in rows]),
            np.ones(max(months[-1], 12)),
        )
        for index in np.flatnonzero(wanted).tolist():
            for name, year in self._changes.items():
                mosquitoes[12 * (year - first) :] = draws[name][index]
            start, p = draws["initial_prevalence"][index], self._parameters(draws, index)
            course = delay.simulate(p, len(mosquitoes) / 12, start, mosquitoes=mosquitoes)
            expected[:, index] = people * np.clip(course.human_prevalence[months], 0, 1)
        return expected

    def thresholds(self, draws: Draws) -> Thresholds:
        latest = draws[[*self._changes][-1]] if self._changes else np.ones(count(draws))
        sets = [self._parameters(draws, index) for index in range(count(draws))]
        sets = [
            replace(p, mosquito_density=p.mosquito_density * n)
            for p, n in zip(sets, latest, strict=True)
        ]
        ratio = np.array([p.density_ratio for p in sets])
        quantities = {
            "critical_density_product": ("per km⁴", np.array([p.critical_product for p in sets])),
            "density_ratio": ("nN/c", ratio),
            "critical_mosquito_share": ("% of present mosquito density", 100 / ratio),
            "growth_rate": ("per year", np.array([delay.growth_rate(p) for p in sets])),
        }
        # The endemic state, solved for the mosquito density.
        saturation = self._constants.mosquito_infection_rate * self._constants.human_density
        needed = (1 + saturation / self._constants.mosquito_death_rate * _LEVELS) / (1 - _LEVELS)
        return Thresholds(quantities, _LEVELS, needed / ratio[:, None])
