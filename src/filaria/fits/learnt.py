"""A fit's assumptions, with what the field record has taught in place of the defaults."""

from collections.abc import Mapping

import numpy as np

from filaria.config.fitting import Assumptions, Regimen
from filaria.config.learnt import LearntForSite
from filaria.config.priors import PriorSpec
from filaria.inference.gaussian import INDEPENDENT, Gaussian
from filaria.sites.rounds import DRUG_FACTORS
from filaria.sites.site import Site


def _same(first: PriorSpec | None, second: PriorSpec | None) -> bool:
    # Only some jobs are told the reasons.
    return bool(first and second and first.wording == second.wording)


def learnt_priors(
    model: str, given: Assumptions, for_site: LearntForSite | None
) -> dict[str, PriorSpec]:
    """Return the learnt priors of the parameters for which the user has set no prior."""
    if not for_site or model not in for_site.models:
        return {}
    start, sources = for_site.start.priors[model], len(for_site.studies)
    return {
        name: spec.model_copy(
            update={
                "reason": f"Learnt from {sources} studies, starting from {start[name].wording}. "
                + given.priors[name].reason
            }
        )
        for name, spec in for_site.models[model].priors.items()
        if _same(given.priors.get(name), start[name])
    }


def learnt_regimens(
    model: str, given: Assumptions, for_site: LearntForSite | None
) -> Mapping[str, Regimen]:
    """Return the learnt regimens that take the place of the stated ones.

    A regimen is replaced only if the user has left alone both its effects and the priors of the
    drug factors. It keeps its stated minimum age.
    """
    if not for_site or model not in for_site.models:
        return {}
    if not all(_same(given.priors[n], for_site.start.priors[model].get(n)) for n in DRUG_FACTORS):
        return {}
    return {
        name: learnt.model_copy(update={"min_age": stated.min_age})
        for name, learnt in for_site.models[model].regimens.items()
        if (stated := given.regimens.get(name))
        and stated == for_site.start.regimens[name].model_copy(update={"min_age": stated.min_age})
    }


def joint_prior(
    model: str, given: Assumptions, site: Site, specs: Mapping[str, PriorSpec]
) -> Gaussian:
    """Return how the parameters go together: as the site's country or else the record has shown.

    A parameter to which the user has since given another prior is left out.
    """
    if site.pooled and (pooled := site.pooled.prior):
        distribution = Gaussian(
            tuple(pooled.scales), np.array(pooled.mean), np.array(pooled.covariance)
        )
        return distribution.over(
            [n for n, s in pooled.scales.items() if n in specs and specs[n].wording == s]
        )
    if not (
        site.learnt and (for_model := site.learnt.models.get(model)) and for_model.correlations
    ):
        return INDEPENDENT
    size, regimen = len(for_model.correlations), site.commonest_regimen
    lower = np.array([row + [0.0] * (size - len(row)) for row in for_model.correlations])
    # A site has one set of drug factors, which go with the rest as its commonest regimen's do.
    taught = regimen in learnt_regimens(model, given, site.learnt)
    factors = (
        name if taught and each == regimen else f"{name} of {each}"
        for each in for_model.regimens
        for name in DRUG_FACTORS
    )
    distribution = Gaussian(
        (*for_model.priors, *factors), np.zeros(size), lower + lower.T + np.eye(size)
    )
    kept = [*learnt_priors(model, given, site.learnt), *DRUG_FACTORS * taught]
    return distribution.over([name for name in kept if specs[name].fixed is None])


def provenance(for_site: LearntForSite) -> str:
    """Return a sentence that names the studies from which the priors were learnt."""
    text = f"Priors and drug effects were learnt from these studies: {', '.join(for_site.studies)}."
    return text + (
        f" The site's own, {for_site.left_out}, is left out." if for_site.left_out else ""
    )
