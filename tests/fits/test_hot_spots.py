"""The search for a hot spot's force of infection, against a closed form."""

import numpy as np
import pytest

from filaria.draws import each_draw
from filaria.fits.worms.hot_spots import force_at_most_biting, force_giving
from filaria.fits.worms.panel_run import PanelState
from filaria.models.programme import Programme
from tests.support import BASELINE, make_fit, sample, some_draws


def prevalence_of(draws):
    odds = draws["force_of_infection"] ** 1.5
    return odds / (1 + odds)


def test_the_force_that_gives_a_prevalence_is_found_and_is_at_most_the_heaviest():
    draws = {"force_of_infection": np.full(6, 0.01)}
    ratios = np.array([1, 1.1, 3, 17, 70, 500])
    wanted = prevalence_of({"force_of_infection": 0.01 * ratios})
    found = force_giving(wanted, prevalence_of(draws), np.full(6, 1.0), draws, prevalence_of)
    np.testing.assert_allclose(found / 0.01, ratios.clip(max=100), rtol=0.01)


def test_the_force_at_ten_times_the_biting_is_that_of_a_power_law():
    powers = np.array([1, 0.8, 0.3])
    found = force_at_most_biting(np.full(3, 0.02), lambda forces: 7 * forces**powers)
    np.testing.assert_allclose(found / 0.02, [10, 10**1.25, 100])


def test_an_untreated_places_worst_village_has_at_most_ten_times_its_biting(tmp_path):
    table = "year,village,examined,positive\n2010,A,300,2\n2010,B,300,5\n2010,C,300,110\n"
    fit = make_fit(tmp_path, "individual", prevalence=table)
    draws = some_draws(sample(fit, max_steps=50), 100)
    placed = fit.with_villages(draws, np.random.default_rng(0))
    more = placed["hot_spot_carrying_capacity"] / draws["carrying_capacity"]
    assert more.min() >= 1 - 1e-6
    assert 9.5 < more.max() < 10.5


def test_a_community_is_simulated_unless_it_has_over_fifty_worms_a_person(tmp_path):
    fit = make_fit(tmp_path, "individual", prevalence=BASELINE)
    (draw,) = each_draw(some_draws(sample(fit, max_steps=50), 1))
    draw |= {"immunity": 1e-12, "clumping": 1.0, "exposure_shape": 1.0, "force_of_infection": 1.0}
    for_one = fit.mechanism.mean_worms(draw)

    def beginning(worms):
        # With no immunity, the worms are in proportion to the force of infection.
        own = draw | {"force_of_infection": worms / for_one}
        return fit.mechanism.simulator.runner(own, [1])(Programme(np.ones(1))).beginning()

    assert beginning(40).people.details["adults"].sum() / 2500 == pytest.approx(40, rel=0.1)
    assert isinstance(beginning(60), PanelState)
