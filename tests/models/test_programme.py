import numpy as np
import pytest
from scipy import stats

from filaria.models.participation import participation
from filaria.models.programme import Round, participation_bands, round_table

EDGES = np.array([0, 0.03, 0.12, 0.4, 1])


def chances(coverage, adherence, never=0.0, edges=EDGES):
    rounds = round_table([Round(0, coverage, 0, 0, 0, never_treated=never)])
    edges = participation_bands(edges, rounds)
    return participation(rounds, adherence, edges)[0], np.diff(edges)


@pytest.mark.parametrize("coverage", [0, 0.01, 0.4, 0.85, 0.999, 1])
@pytest.mark.parametrize("adherence", [0, 0.05, 0.3, 0.9, 1])
def test_bands_receive_the_stated_coverage(coverage, adherence):
    chance, shares = chances(coverage, adherence)
    assert chance @ shares == pytest.approx(coverage, abs=1e-5)


def test_band_means_are_those_of_the_beta_law():
    people = stats.beta(0.65 * 0.7 / 0.3, 0.35 * 0.7 / 0.3).ppf((np.arange(10_000) + 0.5) / 10_000)
    expected = [part.mean() for part in np.split(people, [300, 1200, 4000])]
    np.testing.assert_allclose(chances(0.65, 0.3)[0], expected, rtol=1e-3)


def test_adherence_is_the_correlation_between_rounds():
    chance, shares = chances(0.6, 0.3, edges=np.linspace(0, 1, 201))
    assert (shares @ chance**2 - 0.36) / 0.24 == pytest.approx(0.3, abs=0.01)  # ranks are banded


def test_the_never_treated_get_nothing_and_cap_coverage():
    chance, shares = chances(0.6, 0.3, never=0.2)
    assert chance[:3].max() < 1e-9
    assert chance @ shares == pytest.approx(0.6)
    assert np.dot(*chances(0.95, 0.3, never=0.2)) == pytest.approx(0.8)
