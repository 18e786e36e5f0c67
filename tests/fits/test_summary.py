"""The words for what the data decided about a parameter."""

import numpy as np
import pytest

from filaria.fits.summary import verdict
from filaria.inference.priors import Prior

STATED = Prior.between("uniform", 0, 1)


@pytest.mark.parametrize(
    ("prior", "posterior", "contraction", "expected"),
    [
        ((0, 1), (0, 0.5), 0.75, "bounded only from above"),
        ((0, 1), (0.5, 1), 0.75, "bounded only from below"),
        ((0, 1), (0.4, 0.6), 0.96, "determined"),
        # Pooling has moved the prior, and the place's own surveys add nothing.
        ((0, 0.5), (0, 0.5), 0, "undecided"),
        ((0.5, 1), (0.5, 1), 0, "undecided"),
        ((0, 0.5), (0, 0.2), 0.84, "bounded only from above"),
    ],
)
def test_the_data_get_credit_only_for_a_bound_that_the_prior_lacked(
    prior, posterior, contraction, expected
):
    draws = np.linspace(*posterior, 201), np.linspace(*prior, 201)
    assert verdict(*draws, STATED, contraction) == expected
