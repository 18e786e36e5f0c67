"""The prior and the posterior of a pooled unit, by importance sampling.

Once its country has taught it what the units share, a unit's posterior is close to normal, and
weighted draws find it at a small part of emcee's cost. They must pass the checks that emcee's do,
and one of their weights besides. Where they do not, the caller falls back on emcee.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from filaria.config.fitting import Sampling
from filaria.draws import Array, Density
from filaria.fits.calibration import Calibration, Evaluation
from filaria.fits.posterior import PosteriorDraws, evaluate_points
from filaria.inference import diagnostics
from filaria.inference.adaptive_importance import TYPICAL_POINTS, LogDensity, adapt
from filaria.inference.importance import FEWEST_EFFECTIVE, effective_size, resampled

# Above this shape of the weights' tail, their estimates are unreliable (Vehtari et al. 2024).
WORST_PARETO_K = 0.7
_CHAINS, _DRAWS_A_CHAIN = 4, 1024
_BLOCK, _MOST_BLOCKS = 2048, 48
# R-hat usually passes once it may exceed 1 by this over the number of effective draws.
_R_HAT_EXCESS = 12
# A draw with under so many times the mean weight is given to the whole panel only by chance.
_LIGHT = 2.5
# The largest deviation in a surrogate's log likelihood, whose error the true weights then undo.
_WORST_SURROGATE = 1.0


def _joint(density: Density) -> LogDensity:
    return lambda points: np.add(*density(points))


def _growing(draw_block: Callable[[], Array], effective: float) -> Iterator[tuple[Array, float]]:
    """Draw blocks until their weights are sound and worth `effective` draws, and then ever more.

    `draw_block` returns a block's log weights. This yields all the weights, and their Pareto k.
    """
    log_weights = np.empty(0)
    for _ in range(_MOST_BLOCKS):
        log_weights = np.append(log_weights, draw_block())
        weights, pareto_k = diagnostics.smoothed_weights(log_weights)
        if pareto_k < WORST_PARETO_K and effective_size(weights) >= effective:
            yield weights, pareto_k
            effective = 1.2 * effective_size(weights)


def prior_points(fit: Calibration, size: int, seed: Sequence[int]) -> Array | None:
    """Return so many draws from the prior on the sampling scale, or None if the weights fail."""
    rng, blocks = np.random.default_rng(seed), []

    def log_prior(points: Array) -> Array:
        return fit.log_densities(points, predict=False)[0]

    if not (proposal := adapt(log_prior, rng.standard_normal((_BLOCK, len(fit.sampled))), rng)):
        return None

    def draw_block() -> Array:
        blocks.append(proposal.draw(_BLOCK, rng))
        return log_prior(blocks[-1]) - proposal.log_density(blocks[-1])

    for weights, _ in _growing(draw_block, size):
        return rng.permutation(np.vstack(blocks)[resampled(weights, size, rng.random())])
    return None


def _by_chain(weights: Array, rng: np.random.Generator) -> Array:
    """Resample each quarter of the draws apart, so that R-hat compares independent samples.

    A draw's copies stay side by side, where ESS sees them as autocorrelation.
    """
    quarters = np.array_split(np.arange(len(weights)), _CHAINS)
    return np.concatenate(
        [own[resampled(weights[own], _DRAWS_A_CHAIN, rng.random())] for own in quarters]
    )


def posterior(
    fit: Calibration, prior: Array, settings: Sampling, seed: Sequence[int]
) -> PosteriorDraws | None:
    """Return the posterior, or None if it fails its checks. `prior` holds points from the prior.

    A surrogate weights each draw first. A light draw is dropped by chance, and the survivors get
    their true weights divided by that chance (rejection control; Liu et al. 1998).
    """
    rng, blocks = np.random.default_rng(seed), []
    coarsest = fit.surrogate(prior[:TYPICAL_POINTS], np.inf) or fit.log_densities
    if not (proposal := adapt(_joint(coarsest), prior, rng)):
        return None
    surrogate = _joint(fit.surrogate(proposal.typical, _WORST_SURROGATE) or fit.log_densities)

    def draw_block() -> Array:
        points = proposal.draw(_BLOCK, rng)
        log_proposal = proposal.log_density(points)
        log_weights = surrogate(points) - log_proposal
        log_mean = np.logaddexp.reduce(log_weights) - np.log(_BLOCK)
        log_chance = np.minimum(log_weights - log_mean - np.log(_LIGHT), 0)
        kept = np.log(rng.random(_BLOCK)) < log_chance
        blocks.append(found := evaluate_points(fit, points[kept]))
        with np.errstate(all="ignore"):
            log_likelihood = fit.log_likelihood(found)
        log_prior = found.log_weight - 0.5 * (points[kept] ** 2).sum(axis=1)
        return log_prior + log_likelihood - log_proposal[kept] - log_chance[kept]

    wanted = max(1.5 * settings.min_ess, _R_HAT_EXCESS / (settings.max_r_hat - 1), FEWEST_EFFECTIVE)
    of_prior = evaluate_points(fit, prior)
    for weights, pareto_k in _growing(draw_block, wanted):
        sample = Evaluation.joined(blocks).only(_by_chain(weights, rng))
        paths = {name: sample.draws[name].reshape(_CHAINS, 1, -1) for name in fit.reported}
        checks = diagnostics.convergence(paths)
        found = PosteriorDraws(fit, sample, of_prior, checks, _CHAINS, steps=0, pareto_k=pareto_k)
        if found.converged(settings):
            return found
    return None
