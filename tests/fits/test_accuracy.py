"""The fast equilibria must hold wherever the sampler may go, and not only at published values."""

import numpy as np
import pytest

from tests.models.reference_equilibria import errors_over_the_prior
from tests.support import BASELINE, make_fit

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("model", "vector", "tolerance"),
    [
        ("age_structured", "anopheles", 0.005),
        ("age_structured", "culex", 0.005),
        ("individual", "culex", 0.04),
        ("individual", "anopheles", 0.04),
    ],
)
def test_equilibria_are_accurate_over_the_prior(tmp_path, model, vector, tolerance):
    fit = make_fit(tmp_path, model, prevalence=BASELINE, vector=vector)
    errors = errors_over_the_prior(fit, 60)
    for quantity in ("prevalence", "threshold"):
        assert np.quantile(errors[quantity], 0.95, axis=0).max() < tolerance
    assert errors["cut in biting, in points"].max() < tolerance
    # The individual model's panel adds its own error to the 4% that five exposures leave.
    in_the_panel = 0.02 if model == "age_structured" else 0.05
    assert np.quantile(errors["prevalence in the panel"], 0.95, axis=0).max() < in_the_panel
