"""One independent emcee ensemble, advanced in stages that can each be saved and resumed.

Walkers are drawn from the prior and tempered into the posterior, which finds separate modes where
an optimiser's start would not. Each half of them then moves by a mixture fitted to the other half,
since a mixture fitted to its own walkers would thin their tails. At last one half is set aside, and
the other's steps count once it has settled. They come in blocks, before each of which the mixtures
are fitted anew, again by halves. An ensemble never sees another, so R-hat compares runs that share
nothing but the target.

Where the target offers a cheap surrogate of itself, the walkers move on that. Before a draw is
kept, each walker's steps since the last one are accepted or undone together by the true density.
That makes the chain exact however poor the surrogate is (surrogate transitions; Liu 2001).
"""

import math
from collections.abc import Callable, Sequence, Sized
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Protocol

import numpy as np
from scipy.optimize import brentq

from filaria.config.fitting import Sampling
from filaria.draws import Array, Density
from filaria.errors import InputError
from filaria.inference.moves import Mixture, moves

if TYPE_CHECKING:
    import emcee

PRIOR_CANDIDATES, PRIOR_DRAWS = 2048, 256
TEMPERING_STEPS = 6
ADAPTATION_STEPS = (12, 18, 30)
THINNING = 10  # steps from one kept draw to the next
SETTLING_DRAWS = 2
BLOCK_STEPS = 50
_TUNING_POINTS = 32
_FIRST_STAGE = 1000  # beyond any that drawing from the prior has taken random numbers from
# With a larger deviation in a surrogate's log likelihood, too many steps would be undone.
_WORST_SURROGATE = 1.0
_LEEWAY = 1.5  # the factor by which it may be worse before the steps count


class Target(Protocol):
    """A posterior on a scale where the prior is a weighted standard normal. Points are rows."""

    @property
    def sampled(self) -> Sized: ...

    def log_densities(self, points: Array, predict: bool = True) -> tuple[Array, Array]: ...

    def surrogate(self, near: Array, tolerance: float) -> Density | None: ...


@dataclass(frozen=True)
class Ensemble:
    """The state of one ensemble of walkers, which is all that is needed to go on sampling.

    Each stage's random numbers follow from `seed` and `stage`.
    """

    seed: np.ndarray
    prior: Array  # draws from the prior, on the sampling scale
    walkers: Array
    recent: Array  # the latest steps of warm-up: steps × walkers × dimensions
    chain: Array  # kept draws × walkers × dimensions
    stage: int = 0
    temperature: float = 0.0  # the likelihood's power
    adapted: int = 0  # how many of `ADAPTATION_STEPS` have been taken

    @property
    def steps(self) -> int:
        return THINNING * len(self.chain)

    def rng(self) -> np.random.Generator:
        return np.random.default_rng([*self.seed, self.stage])


def _resample(log_weights: Array, size: int, rng: np.random.Generator) -> np.ndarray:
    """Return `size` indices by systematic resampling, in random order."""
    total = np.cumsum(np.exp(log_weights - log_weights.max()))
    return rng.permutation(
        np.searchsorted(total / total[-1], (rng.random() + np.arange(size)) / size)
    )


def _effective_size(log_weights: Array) -> float:
    weights = np.exp(log_weights - log_weights.max())
    return float(weights.sum() ** 2 / (weights @ weights))


def _tempered(density: Density, power: float = 1) -> Callable[[Array], Array]:
    def log_probability(points: Array) -> Array:
        log_prior, log_likelihood = density(points)
        return log_prior + power * log_likelihood

    return log_probability


def _emcee(
    density: Density, ensemble: Ensemble, *mixtures: Mixture
) -> "tuple[emcee.EnsembleSampler, emcee.State]":
    import emcee

    walk = emcee.EnsembleSampler(
        *ensemble.walkers.shape,
        _tempered(density, ensemble.temperature),
        moves=moves(mixtures),
        vectorize=True,
    )
    # emcee takes its seed from the state, and ignores one that is assigned to the sampler.
    random = np.random.RandomState(ensemble.rng().integers(2**32, size=4)).get_state()
    return walk, emcee.State(ensemble.walkers, random_state=random)


def _walk(density: Density, ensemble: Ensemble, steps: int, *mixtures: Mixture) -> Array:
    walk, state = _emcee(density, ensemble, *mixtures)
    walk.run_mcmc(state, steps, skip_initial_state_check=True)
    return walk.get_chain()


def _temper(density: Density, ensemble: Ensemble, size: int) -> Ensemble:
    """Raise the likelihood's power as far as leaves half of `size` walkers effective."""
    log_likelihood, room = density(ensemble.walkers)[1], 1 - ensemble.temperature

    def surplus(log_rise: float) -> float:
        return _effective_size(np.exp(log_rise) * log_likelihood) - size / 2

    rise = room if surplus(np.log(room)) >= 0 else np.exp(brentq(surplus, -60, np.log(room)))
    walkers = ensemble.walkers[_resample(rise * log_likelihood, size, ensemble.rng().spawn(1)[0])]
    hotter = 1.0 if rise == room else ensemble.temperature + rise
    ensemble = replace(ensemble, walkers=walkers, temperature=hotter)
    path = _walk(density, ensemble, TEMPERING_STEPS, Mixture.fit(walkers, ensemble.stage))
    return replace(ensemble, walkers=path[-1], recent=path, stage=ensemble.stage + 1)


def _as_likelihood(log_weight: Callable[[Array], Array]) -> Density:
    def density(points: Array) -> tuple[Array, Array]:
        weights = log_weight(points)
        allowed = np.isfinite(weights)
        normal = -0.5 * (points**2).sum(axis=1)
        return np.where(allowed, normal, -np.inf), np.where(allowed, weights, 0)

    return density


def _unmoved(points: Array, seed: Sequence[int], temperature: float = 0.0) -> Ensemble:
    return Ensemble(
        seed=np.array(seed),
        prior=points,
        walkers=points,
        recent=points[None],
        chain=np.empty(0),
        stage=1,
        temperature=temperature,
    )


def weighted_normal(
    log_weight: Callable[[Array], Array], dimensions: int, size: int, seed: Sequence[int]
) -> Array:
    """Draw from the standard normal with weights, which are tempered in like a likelihood."""
    rng, points = np.random.default_rng(seed), np.empty((0, dimensions))
    for _ in range(100 * math.ceil(size / PRIOR_DRAWS)):
        more = rng.standard_normal((PRIOR_CANDIDATES, dimensions))
        points = np.vstack([points, more[np.isfinite(log_weight(more))]])
        if len(points) > size:
            break
    else:
        raise InputError(
            "the priors allow almost no state of the model: it rules out nearly every draw from"
            " them. Widen them, and check the values that are taken as measured, such as a biting"
            " rate."
        )
    ensemble = _unmoved(points, seed)
    while ensemble.temperature < 1:
        ensemble = _temper(_as_likelihood(log_weight), ensemble, size)
    return ensemble.walkers


def refreshed(
    log_weight: Callable[[Array], Array],
    points: Array,
    log_ratios: Array,
    steps: int,
    seed: Sequence[int],
) -> Array:
    """Turn draws from a nearby distribution into `weighted_normal`'s, by importance ratios."""
    chosen = points[_resample(log_ratios, len(points), np.random.default_rng(seed))]
    ensemble = _unmoved(chosen, seed, temperature=1.0)
    return _walk(_as_likelihood(log_weight), ensemble, steps, Mixture.fit(chosen, 0))[-1]


def prior_log_weight(target: Target, points: Array) -> Array:
    """Return the log ratio of the target's prior to the standard normal, at each point (row)."""
    return target.log_densities(points, predict=False)[0] + 0.5 * (points**2).sum(axis=1)


def prior_size(settings: Sampling) -> int:
    """Return how many draws from the prior an ensemble starts with."""
    # Twice the walkers explore, since a mode that none of them holds is lost for good.
    return max(2 * settings.walkers, PRIOR_DRAWS)


def start(target: Target, settings: Sampling, seed: Sequence[int]) -> Ensemble:
    """Draw an ensemble from the target's prior."""
    size, dimensions = prior_size(settings), len(target.sampled)
    prior = weighted_normal(partial(prior_log_weight, target), dimensions, size, seed)
    return at_prior(prior, settings, seed)


def at_prior(prior: Array, settings: Sampling, seed: Sequence[int]) -> Ensemble:
    """Return an ensemble that starts from these `prior_size` draws from the prior."""
    chain = np.empty((0, settings.walkers, prior.shape[1]))
    walkers = prior[: 2 * settings.walkers]
    return Ensemble(np.array(seed), prior, walkers, prior[None], chain, _FIRST_STAGE)


def _mixture(*paths: Array) -> Mixture:
    return Mixture.fit(np.vstack([path.reshape(-1, path.shape[2]) for path in paths]), 0)


def _mixtures(ensemble: Ensemble) -> list[Mixture]:
    """Return a mixture for each half of the walkers, fitted to none of that half's own draws."""
    if not ensemble.steps:
        return [_mixture(ensemble.recent)]
    set_aside = ensemble.recent[:: THINNING // 2]
    first, second = np.array_split(ensemble.chain, 2, axis=1)
    return [_mixture(set_aside, second), _mixture(set_aside, first)]


def _kept_draws(target: Target, ensemble: Ensemble, count: int) -> Array:
    """Return the walkers after every `THINNING` steps, as count × walkers × dimensions."""
    mixtures = _mixtures(ensemble)
    surrogate = target.surrogate(ensemble.recent[-1, :_TUNING_POINTS], _WORST_SURROGATE)
    if not surrogate:
        path = _walk(target.log_densities, ensemble, THINNING * count, *mixtures)
        return path[THINNING - 1 :: THINNING]

    walk, state = _emcee(surrogate, ensemble, *mixtures)
    state.log_prob = _tempered(surrogate)(state.coords)
    exact, rng = _tempered(target.log_densities), ensemble.rng().spawn(1)[0]
    errors = exact(state.coords) - state.log_prob
    kept = []
    for _ in range(count):
        proposed = walk.run_mcmc(state, THINNING, store=False, skip_initial_state_check=True)
        moved = (proposed.coords != state.coords).any(axis=1)
        new_errors = errors.copy()
        if moved.any():
            new_errors[moved] = exact(proposed.coords[moved]) - proposed.log_prob[moved]
        undone = ~(np.log(rng.random(len(errors))) < new_errors - errors)
        proposed.coords[undone] = state.coords[undone]
        proposed.log_prob[undone] = state.log_prob[undone]
        state, errors = proposed, np.where(undone, errors, new_errors)
        kept.append(state.coords.copy())
    return np.array(kept)


def _warm_up(target: Target, ensemble: Ensemble) -> Ensemble:
    """Take the next stage of tempering or, once that is over, of adapting the mixtures."""
    tolerance = _WORST_SURROGATE / max(ensemble.temperature, 1e-9) * _LEEWAY
    density = target.surrogate(ensemble.walkers[:_TUNING_POINTS], tolerance) or target.log_densities
    if ensemble.temperature < 1:
        return _temper(density, ensemble, len(ensemble.walkers))
    steps = ADAPTATION_STEPS[ensemble.adapted]
    first, second = np.split(ensemble.recent, 2, axis=1)
    path = _walk(density, ensemble, steps, _mixture(second), _mixture(first))
    return replace(
        ensemble,
        walkers=path[-1],
        recent=path[steps // 4 :],
        adapted=ensemble.adapted + 1,
        stage=ensemble.stage + 1,
    )


def advance(target: Target, ensemble: Ensemble, most_steps: int = BLOCK_STEPS) -> Ensemble:
    """Take the next stage of warm-up or, once that is over, a block of steps that count."""
    if ensemble.adapted < len(ADAPTATION_STEPS):
        return _warm_up(target, ensemble)
    settling = 0 if ensemble.steps else SETTLING_DRAWS
    if settling:
        half = ensemble.chain.shape[1]
        walkers, set_aside = ensemble.walkers[:half], ensemble.recent[:, half:]
        ensemble = replace(ensemble, walkers=walkers, recent=set_aside)
    count = math.ceil(min(BLOCK_STEPS, most_steps) / THINNING)
    path = _kept_draws(target, ensemble, settling + count)[settling:]
    chain = np.concatenate([ensemble.chain, path])
    return replace(ensemble, walkers=path[-1], chain=chain, stage=ensemble.stage + 1)


def sample(
    target: Target,
    ensemble: Ensemble,
    settings: Sampling,
    steps: int | None = None,
    after_stage: Callable[[Ensemble], None] = lambda _: None,
) -> Ensemble:
    """Go on to `steps`, or else far enough for ensembles to be compared."""
    steps = steps or min(BLOCK_STEPS, settings.max_steps)
    while ensemble.steps < steps:
        ensemble = advance(target, ensemble, steps - ensemble.steps)
        after_stage(ensemble)
    return ensemble
