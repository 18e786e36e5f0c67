"""The distribution from which many places draw their parameters, learnt from all their data.

Place u has its own point z, with the prior N(z; mean, covariance) w_u(z) / Z_u and the likelihood
L_u(z). The weight w_u admits only plausible states. The mean and covariance are those that make all
the places' data most probable, each z being integrated out (empirical Bayes), and they are held
towards their starting values.

They are found by stochastic EM. The gradient is the places' mean posterior moments less their prior
moments, and both come from reweighting a bank of draws from the present prior. That finds the mean,
but a few surveys a place hardly move a variance. So `shared_uncertainty` then narrows the
distribution.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from scipy import special

from filaria.draws import Array, Density, Each
from filaria.inference import sampler, shared_uncertainty
from filaria.inference.gaussian import Gaussian

Found = TypeVar("Found")
_DRAWS_A_PLACE = 1024
_LARGEST_BANK = 4096
_MOST_PLACES_A_STEP = 100
_FEWEST_STEPS, _MOST_STEPS = 6, 24
# Plain EM creeps in the directions of which one place says little. There its steps are made up to
# so much longer.
_LONGEST_STRIDE = 4.0
# The starting distribution counts for as much as so many places would.
_START_PLACES = 1.0
_FEWEST_EFFECTIVE = 4
_MOVES = 8
# Slopes of a likelihood are taken at so many draws, over so many deviations, and cut at this size.
_SLOPE_DRAWS, _SLOPE_STEP, _STEEPEST = 4, 0.3, 6.0
# A direction in which one place's Fisher information is this much is learnt at half the rate.
_FAINT = 0.005


class Places(NamedTuple):
    """The places whose shared distribution is to be learnt, as functions of points.

    Points are rows, whose first columns are the shared distribution's and whose others are standard
    normal.
    """

    dimensions: int
    # The log weight under which the bank is drawn, which is that of a typical place.
    typical_weight: Callable[[Array], Array]
    # For each place, its log weight and its log likelihood.
    each: Sequence[Density]


class Learnt(NamedTuple):
    distribution: Gaussian
    # At each step, the mean over places of the log probability of a place's data.
    log_scores: list[float]


def _points(distribution: Gaussian, white: Array) -> Array:
    shared = len(distribution.names)
    return np.hstack([distribution.from_white(white[:, :shared]), white[:, shared:]])


def _white(distribution: Gaussian, points: Array) -> Array:
    shared = len(distribution.names)
    return np.hstack([distribution.to_white(points[:, :shared]), points[:, shared:]])


def _posterior_weights(log_prior: Array, log_likelihood: Array) -> Array:
    """Weaken the likelihood of a place that too few draws suit, until the bank has come nearer."""
    for power in 0.8 ** np.arange(30):
        weights = special.softmax(log_prior + power * log_likelihood)
        if 1 / (weights @ weights) >= _FEWEST_EFFECTIVE:
            break
    return weights


class _Contrast(NamedTuple):
    """How the places' posteriors differ from their priors, on average."""

    weights: Array  # each draw's posterior weight less its prior weight
    information: Array  # the covariance that a place's own data remove, in white coordinates
    sensitive: Array  # from `_sensitive`
    log_score: float


class _PlaceContrast(NamedTuple):
    """How one place's posterior differs from its prior. `weights` are of the draws `some`."""

    some: Array
    weights: Array
    information: Array
    slopes: list[Array]
    log_score: float


def _slopes(place: Density, distribution: Gaussian, white: Array) -> list[Array]:
    """Return the gradients of a place's log likelihood at some draws, in white coordinates."""
    size, dimensions = white.shape
    steps = np.vstack([np.zeros(dimensions), _SLOPE_STEP * np.eye(dimensions)])
    weight, logs = place(_points(distribution, (white[:, None] + steps).reshape(-1, dimensions)))
    logs = np.where(np.isfinite(weight), logs, np.nan).reshape(size, -1)
    slopes = np.nan_to_num(logs[:, 1:] - logs[:, :1]) / _SLOPE_STEP
    return [each / max(np.linalg.norm(each) / _STEEPEST, 1) for each in slopes]


def _sensitive(slopes: Array, shared: int) -> Array:
    """Return a filter that keeps the directions to which the data respond, and drops the others."""
    fisher = slopes.T @ slopes / len(slopes)
    across, own = fisher[:shared, shared:], fisher[shared:, shared:]
    # What a place's own parameters can make up for tells nothing of the shared ones.
    left = fisher[:shared, :shared] - across @ np.linalg.solve(own + np.eye(len(own)), across.T)
    return _with_eigenvalues(left, lambda each: each / (each + _FAINT))


def _place_contrast(
    place: Density, distribution: Gaussian, white: Array, typical: Array, rng: np.random.Generator
) -> _PlaceContrast | None:
    """Reweight part of the bank, whose log weights are `typical`. Return None if few draws suit."""
    # Each place has its own part of the bank, so that their errors partly cancel.
    some = rng.permutation(len(white))[:_DRAWS_A_PLACE]
    log_weight, log_likelihood = place(_points(distribution, white[some]))
    log_prior = log_weight - typical[some]
    if np.isfinite(log_prior).sum() < _FEWEST_EFFECTIVE:
        return None
    log_prior = special.log_softmax(log_prior)
    before, after = np.exp(log_prior), _posterior_weights(log_prior, log_likelihood)
    shared = white[some, : len(distribution.names)].T
    removed = np.cov(shared, aweights=before, ddof=0) - np.cov(shared, aweights=after, ddof=0)
    slopes = _slopes(place, distribution, white[rng.choice(some, _SLOPE_DRAWS, p=after)])
    score = float(special.logsumexp(log_prior + log_likelihood))
    return _PlaceContrast(some, after - before, removed, slopes, score)


def _of_some_places(
    work: Callable[[Density, np.random.Generator], Found | None],
    places: Places,
    seed: Sequence[int],
    each: Each,
) -> list[Found]:
    """Return what `work` finds of up to a hundred places, each with its own random numbers."""
    order = np.random.default_rng(seed).permutation(len(places.each))
    chosen = [places.each[place] for place in order[:_MOST_PLACES_A_STEP]]

    def of_place(index: int) -> Found | None:
        return work(chosen[index], np.random.default_rng([*seed, index + 1]))

    return [found for found in each(of_place, range(len(chosen))) if found]


def _contrast(
    places: Places, distribution: Gaussian, white: Array, seed: Sequence[int], each: Each
) -> _Contrast:
    typical, shared = places.typical_weight(_points(distribution, white)), len(distribution.names)
    found = _of_some_places(
        lambda place, rng: _place_contrast(place, distribution, white, typical, rng),
        places,
        seed,
        each,
    )
    weights, removed = np.zeros(len(white)), np.zeros((shared, shared))
    slopes = [np.zeros(white.shape[1])]
    for own in found:
        weights[own.some] += own.weights / len(found)
        removed += own.information / len(found)
        slopes += own.slopes
    score = float(np.mean([own.log_score for own in found] or [np.nan]))
    return _Contrast(weights, removed, _sensitive(np.array(slopes), shared), score)


def _moment_changes(white: Array, contrast: Array) -> tuple[Array, Array]:
    """Return by how much the posteriors' mean and covariance exceed the prior's.

    Sampling error would pass for many narrowed directions. So each half of the bank proposes the
    directions, and the other half measures the change along them.
    """
    halves = list(
        zip(np.split(white - white.mean(axis=0), 2), np.split(2 * contrast, 2), strict=True)
    )
    halves = [(points, weights - weights.mean()) for points, weights in halves]
    shifts = [weights @ points for points, weights in halves]
    squared_shift = (np.outer(*shifts) + np.outer(*shifts).T) / 2
    changes = [(points.T * weights) @ points - squared_shift for points, weights in halves]
    measured = []
    for proposing, measuring in (changes, changes[::-1]):
        directions = np.linalg.eigh(proposing)[1]
        along = np.diag(directions.T @ measuring @ directions)
        measured.append((directions * along) @ directions.T)
    return np.mean(shifts, axis=0), np.mean(measured, axis=0)


def _with_eigenvalues(matrix: Array, change: Callable[[Array], Array]) -> Array:
    values, directions = np.linalg.eigh(matrix)
    return (directions * change(values)) @ directions.T


def _stepped(
    distribution: Gaussian,
    start: Gaussian,
    white: Array,
    contrast: _Contrast,
    pull: float,
    length: float,
) -> Gaussian:
    """Take a damped Newton step. `pull` is the weight of the start, beside all the places."""
    # Unfiltered, sampling error would move and narrow parameters that no data can see.
    shift, change = _moment_changes(white @ contrast.sensitive, contrast.weights)
    root, inverse = distribution.root, np.linalg.inv(distribution.root)
    shift -= pull * root.T @ np.linalg.solve(start.covariance, distribution.mean - start.mean)
    change += pull * (inverse @ start.covariance @ inverse.T - np.eye(len(root)))

    # The curvature is the information for the mean, and its square for the covariance.
    damping, known = pull + 1 / _LONGEST_STRIDE, contrast.information
    shift = _with_eigenvalues(known, lambda share: length / (share.clip(0) + damping)) @ shift
    half = _with_eigenvalues(known, lambda share: np.sqrt(length / (share**2 + damping)))
    stretch = _with_eigenvalues(half @ change @ half, lambda logs: np.exp(logs.clip(-0.7, 0.7)))
    return distribution._replace(
        mean=distribution.mean + root @ shift, covariance=root @ stretch @ root.T
    )


def _narrowed(
    places: Places,
    distribution: Gaussian,
    start: Gaussian,
    white: Array,
    seed: Sequence[int],
    each: Each,
) -> Gaussian:
    """Narrow the distribution by what the data settle. `white` holds its draws, as weighted."""

    def moments_of(
        place: Density, rng: np.random.Generator
    ) -> shared_uncertainty.PlaceMoments | None:
        def log_density(white: Array) -> Array:
            log_weight, log_likelihood = place(_points(distribution, white))
            return log_weight + log_likelihood - 0.5 * (white**2).sum(axis=1)

        return shared_uncertainty.place_moments(log_density, white, rng)

    if not (moments := _of_some_places(moments_of, places, seed, each)):
        return distribution
    inverse = np.linalg.inv(distribution.root)
    unpooled = inverse @ start.covariance @ inverse.T
    left = shared_uncertainty.remaining_covariance(moments, white, unpooled, len(places.each))
    return distribution._replace(covariance=distribution.root @ left @ distribution.root.T)


def prior_points(
    typical_weight: Callable[[Array], Array],
    distribution: Gaussian,
    dimensions: int,
    size: int,
    seed: Sequence[int],
) -> Array:
    """Return so many points from the distribution, as a typical place weights it."""

    def log_weight(white: Array) -> Array:
        return typical_weight(_points(distribution, white))

    return _points(distribution, sampler.weighted_normal(log_weight, dimensions, size, seed))


def _refreshed(
    places: Places,
    distribution: Gaussian,
    bank: Array,
    white: Array,
    seed: Sequence[int],
    each: Each,
) -> Array:
    """Return white draws from the new distribution. Under the old, `bank` was at `white`.

    The two halves of the bank are kept independent of each other.
    """
    moved, typical_weight = _white(distribution, bank), places.typical_weight
    changes = np.split(((white**2).sum(axis=1) - (moved**2).sum(axis=1)) / 2, 2)

    def log_weight(white: Array) -> Array:
        return typical_weight(_points(distribution, white))

    def refreshed(half: int) -> Array:
        points = np.split(moved, 2)[half]
        return sampler.refreshed(log_weight, points, changes[half], _MOVES, [*seed, half + 1])

    return np.vstack(list(each(refreshed, range(2))))


def learn_population(
    places: Places, start: Gaussian, seed: Sequence[int], each: Each = map
) -> Learnt:
    """Learn the places' shared distribution. The work grows with their number, up to a hundred."""
    distribution, scores, count, shared = start, [], len(places.each), len(start.names)
    steps = int(np.clip(count // 3, _FEWEST_STEPS, _MOST_STEPS))
    half = int(np.clip(64 * count, _DRAWS_A_PLACE // 2, _LARGEST_BANK // 2))
    halves = [
        prior_points(places.typical_weight, distribution, places.dimensions, half, [*seed, part])
        for part in (1, 2)
    ]
    white = _white(distribution, np.vstack(halves))
    for step in range(steps):
        bank = _points(distribution, white)
        contrast = _contrast(places, distribution, white, [*seed, 3, step + 1], each)
        scores.append(contrast.log_score)
        # The steps shorten towards the end, which averages out their noise.
        length = min(1, 2 * (1 - step / steps))
        distribution = _stepped(
            distribution, start, white[:, :shared], contrast, _START_PLACES / count, length
        )
        white = _refreshed(places, distribution, bank, white, [*seed, 4, step + 1], each)
    return Learnt(_narrowed(places, distribution, start, white, [*seed, 5], each), scores)
