"""A cheap surrogate of a fit's later surveys, on which the sampler can take most of its steps."""

from collections.abc import Callable, Iterable

import numpy as np

from filaria.draws import Array, Draws

# From draws and their L3 at equilibrium to what they expect of later observations.
Later = Callable[[Draws, Array], Array]
_LEAST, _HARDLY_SEEN = 1e-9, 0.003


def _scaled(coarse: Later, ratios: Array) -> Later:
    return lambda draws, larvae: ratios * coarse(draws, larvae)


def cheapest(
    surrogates: Iterable[Later],
    exact: Later,
    near: tuple[Draws, Array],
    log_likelihood: Callable[[Array], Array],
    tolerance: float,
) -> Later | None:
    """Return the first surrogate whose log likelihood is good to `tolerance` in the draws `near`.

    That is a standard deviation, once each row's usual ratio to `exact` there is taken out.
    """
    wanted = exact(*near).clip(_LEAST)
    weights, right = wanted / (wanted + _HARDLY_SEEN), log_likelihood(wanted)
    for coarse in surrogates:
        found = coarse(*near).clip(_LEAST)
        ratios = np.exp((weights * np.log(wanted / found)).sum(1) / weights.sum(1))[:, None]
        if np.std(log_likelihood(ratios * found) - right) < tolerance:
            return _scaled(coarse, ratios)
    return None
