"""Priors for a new place, from what the sites of the field record teach."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import special

from filaria import __version__
from filaria.config.fitting import Regimen
from filaria.config.learnt import LearntForModel, LearntPriors, LearntRegimen, Start, Study
from filaria.config.priors import PriorSpec
from filaria.draws import Array
from filaria.evidence.pooling import pool, site_likelihood
from filaria.evidence.site_moments import SiteMoments
from filaria.forecast.weights import record_support
from filaria.inference.priors import Z95, Prior
from filaria.sites.rounds import DRUG_FACTORS, shift_odds

# Regimens of a family share most of their error, since they share their strongest drug.
FAMILIES = {"DA": "DEC", "DEC": "DEC", "DI": "DEC", "IA": "ivermectin", "IVM": "ivermectin"}
_OF_FAMILY = 0.7
# The share of a stated prior's variance that may be real variation between places. Half of that is
# taken to be common to the sites of one study.
_BETWEEN_PLACES = (0.2, 0.35, 0.5, 0.65, 0.8, 0.95)

# A level of the hierarchy, a member of that level, and a parameter.
Effect = tuple[str, str, str]


class Shares(NamedTuple):
    biology: float
    drugs: float

    def between_places(self, parameter: str) -> float:
        return self.drugs if parameter in DRUG_FACTORS else self.biology

    def variance(self, effect: Effect) -> float:
        place = self.between_places(effect[2])
        lasting = {"all": 1, "family": _OF_FAMILY, "regimen": 1 - _OF_FAMILY}
        return place / 2 if effect[0] == "study" else (1 - place) * lasting[effect[0]]


def _everywhere(parameter: str, regimen: str) -> list[Effect]:
    if parameter not in DRUG_FACTORS:
        return [("all", "", parameter)]
    return [("family", FAMILIES.get(regimen, regimen), parameter), ("regimen", regimen, parameter)]


def predict(
    sites: Sequence[SiteMoments], start: Mapping[str, PriorSpec], wanted: Sequence[tuple[str, str]]
) -> tuple[Array, Array, Shares]:
    """Return the means and covariance of the wanted parameters at a site of a new study.

    Each is named with a regimen, which matters only to the effects of drugs.
    """
    # A site that was given a prior of its own has that parameter on another scale.
    usual = {(name, spec.wording) for name, spec in start.items()}
    names = [[n for n, p in site.priors.items() if (n, p.wording) in usual] for site in sites]
    summed = [
        [[*_everywhere(n, site.regimen or ""), ("study", site.study, n)] for n in own]
        for site, own in zip(sites, names, strict=True)
    ]
    summed.append([_everywhere(*each) for each in wanted])
    effects = list(dict.fromkeys(e for rows in summed for row in rows for e in row))
    *of_sites, of_wanted = (
        np.array([[effect in row for effect in effects] for row in rows], float) for rows in summed
    )

    grid, found = [Shares(*each) for each in product(_BETWEEN_PLACES, repeat=2)], []
    for shares in grid:
        factors = [
            (sums, site_likelihood(*site.moments(own), _between(shares, own) / 2))
            for site, own, sums in zip(sites, names, of_sites, strict=True)
            if own
        ]
        shared, evidence = pool(np.array([shares.variance(each) for each in effects]), factors)
        covariance = of_wanted @ shared.covariance @ of_wanted.T
        covariance += np.diag(_between(shares, [name for name, _ in wanted]))
        found.append((evidence, of_wanted @ shared.mean, covariance))
    evidences, means, covariances = map(np.array, zip(*found, strict=True))
    weights = special.softmax(evidences)
    mean = weights @ means
    between_means = (means - mean).T * weights @ (means - mean)
    return mean, np.tensordot(weights, covariances, 1) + between_means, Shares(*weights @ grid)


def _between(shares: Shares, parameters: Sequence[str]) -> Array:
    return np.array([shares.between_places(name) for name in parameters])


def _rounded(value: float | Array) -> float:
    return float(f"{value:.4g}")


def _prior(start: PriorSpec, mean: float, deviation: float) -> PriorSpec:
    ends = Prior.of(start).from_standard(np.clip(mean + Z95 * deviation * np.array([-1, 1]), -3, 3))
    key = "mostly" if "uniform" in start.family else start.family
    return PriorSpec.model_validate({start.family: start.range, key: tuple(map(_rounded, ends))})


def _regimen(
    stated: Regimen, factors: Sequence[PriorSpec], means: Array, deviations: Array
) -> LearntRegimen:
    """Return the stated regimen with its learnt effects, and the doubt about each.

    They are chosen so that a drug factor, raised to the power of its doubt, has the learnt
    distribution.
    """
    distributions = [Prior.of(spec) for spec in factors]
    worms, mf, pause = (
        distribution.from_standard(mean) / distribution.from_standard(np.array(0.0)) ** deviation
        for distribution, mean, deviation in zip(distributions, means, deviations, strict=True)
    )
    return LearntRegimen(
        worms_killed=_rounded(shift_odds(np.array(stated.worms_killed), worms)),
        mf_killed=_rounded(shift_odds(np.array(stated.mf_killed), mf)),
        pause_months=_rounded(stated.pause_months * pause),
        min_age=stated.min_age,
        doubts=(_rounded(deviations[0]), _rounded(deviations[1]), _rounded(deviations[2])),
    )


def _support(sites: Sequence[SiteMoments], model: str, models: int) -> float:
    """Weigh a model by how it fitted each study's surveys, and again by how it forecast its stops.

    Only the sites that every model was fitted to can compare them.
    """
    fitted = Counter(site.site for site in sites)
    scores: dict[tuple[str, str], dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for site in sites:
        if fitted[site.site] == models:
            scores[site.study, "fitted"][site.model] += site.survey_score
            scores[site.study, "after the stop"][site.model] += site.stop_score
    return record_support(model, scores.values())


def _learn_model(sites: Sequence[SiteMoments], start: Start, model: str) -> LearntForModel:
    stated = start.priors[model]
    biology = [name for name in stated if name not in DRUG_FACTORS]
    factors = [stated[name] for name in DRUG_FACTORS if name in stated]
    # A power of a factor is a change of its deviation only if the factor is log-normal.
    regimens = start.regimens if sum(bool(each.log_normal) for each in factors) == 3 else {}
    wanted = [(name, "") for name in biology] + [(n, r) for r in regimens for n in DRUG_FACTORS]
    means, covariance, shares = predict([s for s in sites if s.model == model], stated, wanted)
    deviations = np.sqrt(np.diag(covariance))
    correlations = (covariance / np.outer(deviations, deviations)).round(2) + 0.0
    of_drugs = (each[len(biology) :].reshape(-1, 3) for each in (means, deviations))
    return LearntForModel(
        priors={n: _prior(stated[n], means[i], deviations[i]) for i, n in enumerate(biology)},
        regimens={
            name: _regimen(regimens[name], factors, mean, deviation)
            for name, mean, deviation in zip(regimens, *of_drugs, strict=True)
        },
        between_places={name: round(share, 2) for name, share in shares._asdict().items()},
        correlations=[row[:place].tolist() for place, row in enumerate(correlations)],
        support=round(_support(sites, model, len(start.priors)), 3),
    )


def learn(sites: Sequence[SiteMoments], start: Start, seed: int) -> LearntPriors:
    """Learn each model's priors from all the studies, and again with each study left out."""
    studies = {}
    for study in sorted({site.study for site in sites}):
        own = [site for site in sites if site.study == study]
        counts = sorted({count for site in own for count in site.counts})
        studies[study] = Study(sites=sorted({site.site for site in own}), counts=counts)

    def without(study: str | None) -> dict[str, LearntForModel]:
        others = [site for site in sites if site.study != study]
        return {model: _learn_model(others, start, model) for model in start.priors}

    return LearntPriors(
        made_by={"rule": "learn_priors", "filaria_version": __version__, "seed": seed},
        studies=studies,
        start=start,
        from_all=without(None),
        without={study: without(study) for study in studies},
    )
