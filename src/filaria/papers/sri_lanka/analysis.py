"""The Sri Lanka delay model: its roots, its threshold, and changes in weather and treatment."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from filaria.models import delay
from filaria.models.delay import DelayParameters
from filaria.papers.checks import APPROXIMATE, Analysis, Checks, Correction, changed
from filaria.papers.sri_lanka.settings import SriLanka

PAPER = "Sri Lanka delay model"
RATIOS = np.geomspace(0.1, 100, 46)  # nN/c; none is exactly 1
METHOD = 0.01  # relative precision asked of a simulated rate or state
RARE = 1e-100  # a prevalence at which the equations stay linear however fast it grows


def at_ratio(p: DelayParameters, ratio: float) -> DelayParameters:
    """Return the parameters with as many mosquitoes as make nN/c equal to `ratio`."""
    return replace(p, mosquito_density=p.mosquito_density * ratio / p.density_ratio)


def analyse(settings: SriLanka, tables: Mapping[str, pd.DataFrame], seed: int) -> Analysis:
    p = DelayParameters(**settings.parameters.model_dump())
    roots = pd.DataFrame([_roots(p, ratio) for ratio in RATIOS])
    checks = Checks(PAPER, changed(p, DelayParameters()))
    _check_roots(checks, p, settings)
    _check_endemic_state(checks, at_ratio(p, settings.ratio_above), roots)
    _check_discussion(checks, p, settings, float(tables["decay"]["decay_time_years"].iloc[0]))
    return Analysis({"roots": roots, "trajectories": _trajectories(p, settings)}, checks.frame())


def _roots(base: DelayParameters, ratio: float) -> dict[str, float]:
    p = at_ratio(base, ratio)
    human, mosquito = delay.endemic_state(p)
    endemic = delay.characteristic_roots(p, endemic=True)[0] if ratio > 1 + 1e-6 else None
    return {
        "density_ratio": ratio,
        "exact_root_per_year": delay.growth_rate(p),
        "quadratic_root_per_year": delay.quadratic_growth_rate(p),
        "shortcut_root_per_year": delay.shortcut_growth_rate(p),
        "endemic_human_percent": 100 * human,
        "endemic_mosquito_percent": 100 * mosquito,
        "endemic_root_real_per_year": np.nan if endemic is None else endemic.real,
        "endemic_root_imaginary_per_year": np.nan if endemic is None else abs(endemic.imag),
    }


def _trajectories(p: DelayParameters, settings: SriLanka) -> pd.DataFrame:
    months = np.arange(12 * settings.years)
    third = 3 * months // len(months)
    above, below = at_ratio(p, settings.ratio_above), at_ratio(p, settings.ratio_below)
    wave = 1 + settings.seasonality * np.cos(2 * np.pi * (months + 0.5) / 12)
    step, cure = settings.mosquito_step, settings.treatment_step
    runs = [
        ("threshold", "above c", above, None, None),
        ("threshold", "below c", below, None, None),
        ("seasons", "constant", above, None, None),
        ("seasons", f"yearly wave of ±{settings.seasonality:.0%}", above, wave, None),
        ("seasons", "none for 3 months a year", above, months % 12 < 9, None),
        ("weather", "constant", p, None, None),
        ("weather", f"n × {step:g} in the middle third", p, np.where(third == 1, step, 1), None),
        ("treatment", "constant", above, None, None),
        ("treatment", f"r × {cure:g} after a third", above, None, np.where(third > 0, cure, 1)),
    ]
    frames = []
    for experiment, scenario, q, mosquitoes, removal in runs:
        path = delay.simulate(
            q, settings.years, settings.initial_prevalence, mosquitoes=mosquitoes, removal=removal
        )
        columns = {
            "experiment": experiment,
            "scenario": scenario,
            "density_ratio": q.density_ratio,
            "years": path.time,
            "human_percent": 100 * path.human_prevalence,
            "mosquito_percent": 100 * path.mosquito_prevalence,
        }
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames, ignore_index=True)


def _simulated_rate(
    p: DelayParameters, mosquitoes: np.ndarray | float = 1.0, removal: float = 1.0
) -> float:
    """Return a rare infection's growth rate, per year, in the last five of ten years."""
    ones = np.ones(120)
    path = delay.simulate(p, 10, RARE, mosquitoes=mosquitoes * ones, removal=removal * ones)
    return float(np.log(path.human_prevalence[120] / path.human_prevalence[60]) / 5)


def _simulated_critical_product(p: DelayParameters) -> float:
    ratio = brentq(lambda ratio: _simulated_rate(at_ratio(p, ratio)), 0.2, 5)
    return at_ratio(p, ratio).mosquito_density * p.human_density


def _check_roots(checks: Checks, p: DelayParameters, settings: SriLanka) -> None:
    critical = _simulated_critical_product(p)
    checks.equal(
        "The threshold is c = sr/(abτ): nN/c at which simulated infection is steady",
        "1",
        critical / p.critical_product,
        METHOD,
    )
    for side, ratio, compare in [
        ("above", settings.ratio_above, checks.above),
        ("below", settings.ratio_below, checks.below),
    ]:
        q = at_ratio(p, ratio)
        rate = _simulated_rate(q)
        compare(f"Rare infection {side} c (nN/c = {ratio:g}): growth a year", 0, rate)
        item = f"The change {side} c is exponential: simulated rate ÷ root of equation 10"
        checks.equal(item, "1", rate / delay.growth_rate(q), METHOD)
    roots = delay.characteristic_roots(p)
    checks.equal(
        "Equation 10 has two and only two roots, both real: real roots",
        "2",
        int(np.sum(roots.imag == 0)),
        0,
        reason="With τ many times a mosquito's life, the second real root exists only in the "
        f"quadratic approximation. The other {np.count_nonzero(roots.imag)} roots with |kτ| < 30 "
        "are complex, and decay faster than the real one, so the threshold stands.",
    )
    exact = delay.growth_rate(p)
    for name, approximate in [
        ("Equation 15, the quadratic", delay.quadratic_growth_rate(p)),
        ("Equation 16, the short cut", delay.shortcut_growth_rate(p)),
    ]:
        checks.equal(
            f"{name}, approximates the growth rate: ratio to the exact root",
            "1",
            approximate / exact,
            APPROXIMATE,
            reason="It drops the delay from the time between generations, a relative error of "
            "about (nN/c) rτ/2 that stays however small k is.",
            note=f"At the assumed r of {p.removal_rate:g} a year.",
        )
    checks.below(
        "A large 1/r and τ make c small: simulated c with each doubled in turn ÷ c, the larger",
        1,
        max(
            _simulated_critical_product(replace(p, removal_rate=p.removal_rate / 2)),
            _simulated_critical_product(replace(p, exposure_years=p.exposure_years * 2)),
        )
        / critical,
    )


def _check_endemic_state(checks: Checks, p: DelayParameters, roots: pd.DataFrame) -> None:
    leading = delay.characteristic_roots(p, endemic=True)
    years = float(np.clip(20 / abs(leading[0].real), 50, 20_000))
    path = delay.simulate(p, years, 0.01)
    human, mosquito = delay.endemic_state(p)
    item = "Endemic state, {}: formula ÷ the end of a long simulation"
    checks.equal(item.format("people"), "1", human / path.human_prevalence[-1], METHOD)
    ratio = mosquito / path.mosquito_prevalence[-1]
    turnover = p.mosquito_death_rate / p.mosquito_infection_rate
    checks.equal(
        item.format("mosquitoes"),
        "1",
        ratio * (p.human_density + turnover) / (p.human_density + 1 / turnover),
        METHOD,
        correction=Correction("Our poor scan reads N + a/s; the units need N + s/a.", ratio),
    )
    where = f"at nN/c = {p.density_ratio:.3g}"
    checks.below(f"The endemic state is stable {where}: leading root a year", 0, leading[0].real)
    checks.equal(
        f"Equation A4 has two and only two roots, both real: real roots {where}",
        "2",
        int(np.sum(leading.imag == 0)),
        0,
        reason="As with equation 10, the roots after the first are complex at this density.",
    )
    endemic = roots.dropna()
    spiral = endemic.density_ratio[endemic.endemic_root_imaginary_per_year > 0].min()
    unstable = endemic.density_ratio[endemic.endemic_root_real_per_year > 0].min()
    checks.below(
        f"The endemic state is always stable: largest root a year up to nN/c = {RATIOS[-1]:g}",
        0,
        endemic.endemic_root_real_per_year.max(),
        reason=f"The approach oscillates from nN/c of about {spiral:.0f}, and it is unstable "
        f"from about {unstable:.0f}. Both are far above the densities that the paper discusses.",
    )


def _check_discussion(
    checks: Checks, p: DelayParameters, settings: SriLanka, decay_years: float
) -> None:
    removal = np.geomspace(1.01, 50, 40) / decay_years
    infection = delay.infection_rate_for(-1 / decay_years, removal, p)
    ratios = [
        replace(p, infection_rate=b, removal_rate=r).density_ratio
        for b, r in zip(infection, removal, strict=True)
        if np.isfinite(b)
    ]
    checks.below(
        f"A decay time of {decay_years:g} years puts the area below c: the largest nN/c it allows",
        1,
        max(ratios, default=np.nan),
        note=f"The decay time is an observation, not a prediction. Any r from {removal[0]:.2g} to "
        f"{removal[-1]:.2g} a year has a b that gives it.",
    )
    below = at_ratio(p, settings.ratio_below)
    decay, months = _simulated_rate(below), np.arange(120)
    nearer = (1 + settings.ratio_below) / 2
    checks.below(
        f"Decay is slower where nN is larger: rate at nN/c = {nearer:g} ÷ {settings.ratio_below:g}",
        1,
        _simulated_rate(at_ratio(p, nearer)) / decay,
    )
    checks.above(
        "More treatment hastens decay: rate with r doubled ÷ rate before",
        1,
        _simulated_rate(below, removal=2) / decay,
    )
    checks.above(
        "Fewer mosquitoes hasten decay: rate with n halved ÷ rate before",
        1,
        _simulated_rate(below, mosquitoes=0.5) / decay,
    )
    checks.above(
        f"Weather can turn decay into growth: growth a year after n × {settings.mosquito_step:g}",
        0,
        _simulated_rate(p, mosquitoes=settings.mosquito_step),
        reason="This step leaves nN below c.",
    )
    checks.above(
        "Just above c, infection survives short spells below it: growth a year at nN/c = 1.2 "
        "with n halved for 3 months every 5 years",
        0,
        _simulated_rate(at_ratio(p, 1.2), np.where(months % 60 < 3, 0.5, 1)),
    )
    checks.above(
        "A dry season does not end transmission: growth a year at nN/c = 2 with no mosquitoes "
        "for 3 months a year",
        0,
        _simulated_rate(at_ratio(p, 2), months % 12 < 9),
    )
