"""Sample sizes and cut-offs, against WHO's manual of 2011 and the hypergeometric law."""

import math
from dataclasses import replace

import numpy as np
import pytest

from filaria.config.site import Accuracy
from filaria.forecast.surveys import assessment_passes
from filaria.who import sample_size
from filaria.who.rules import WHO_2011, Rulebook, StoppingSurvey


def rules_for(children=20_000, level=0.02):
    return replace(WHO_2011, people=children, level=level)


def design(children, level):
    examined = sample_size.at_random(children, level)
    return examined, rules_for(children, level).most_positives(examined)


def at_most(cutoff, children, positive, examined):
    ways = sum(
        math.comb(positive, x) * math.comb(children - positive, examined - x)
        for x in range(cutoff + 1)
    )
    return ways / math.comb(children, examined)


@pytest.mark.parametrize("level", [0.02, 0.01])
@pytest.mark.parametrize("children", [1000, 1400, 2400, 5000, 18_000, 50_000])
def test_design_meets_both_error_rates(level, children):
    examined, cutoff = design(children, level)
    assert at_most(cutoff, children, round(level * children), examined) <= 0.05
    power = at_most(cutoff, children, round(level * children / 2), examined)
    assert round(power, 2) >= 0.75
    assert sample_size.at_most(
        cutoff, children, round(level * children / 2), examined
    ) == pytest.approx(power)


@pytest.mark.parametrize(
    ("children", "level", "published"),
    [(400, 0.02, (284, 3)), (1000, 0.02, (506, 6)), (2000, 0.02, (606, 7)), (1200, 0.01, (730, 4))],
)
def test_design_agrees_with_whos_manual(children, level, published):
    examined, cutoff = design(children, level)
    assert examined == pytest.approx(published[0], rel=0.01)
    assert cutoff == published[1]


def test_a_small_community_is_examined_whole():
    assert design(150, 0.02) == (150, 2)
    assert [sample_size.at_most(2, 150, positive, 150) for positive in (2, 3)] == [1, 0]


@pytest.mark.parametrize(
    ("children", "level", "published"),
    [
        (1000, 0.02, (759, 9)),
        (2000, 0.02, (909, 11)),
        (8000, 0.02, (1532, 18)),
        (24_000, 0.02, (1556, 18)),
        (2000, 0.01, (1521, 9)),
        (16_000, 0.01, (3072, 18)),
    ],
)
def test_the_cluster_design_is_that_of_whos_manual(children, level, published):
    rules = rules_for(children, level)
    assert rules.sample.clusters == 30
    assert rules.sample.examined == pytest.approx(published[0], rel=0.01)
    assert rules.most_positives(rules.sample.examined) == published[1]


@pytest.mark.parametrize(
    ("level", "published"),
    [
        (0.02, {284: 3, 365: 4, 594: 7, 795: 9, 891: 11, 1228: 14, 1556: 18, 1692: 20}),
        (0.01, {704: 4, 1014: 6, 1563: 9, 1758: 11, 2768: 16, 3080: 18}),
    ],
)
def test_cutoffs_are_those_of_whos_manual(level, published):
    assert {size: rules_for(level=level).most_positives(size) for size in published} == published


def passing(plan, prevalence, scatter, test=None):
    rng = np.random.default_rng(0)
    return assessment_passes(
        plan, np.full(4000, prevalence), scatter, test or Accuracy(), rng
    ).mean()


@pytest.mark.parametrize(
    ("prevalence", "lowest", "highest"), [(0.02, 0.02, 0.06), (0.01, 0.7, 0.8)]
)
def test_villages_that_double_the_variance_pass_at_whos_rates(prevalence, lowest, highest):
    plan = rules_for()
    # The design effect is 1 + (m - 1) × the correlation within a village of m children.
    correlation = 1 / (plan.sample.examined / 30 - 1)
    scatter = (correlation / (1 - correlation) / prevalence / (1 - prevalence)) ** 0.5
    assert lowest < passing(plan, prevalence, scatter) < highest


def test_false_positives_alone_can_fail_a_survey():
    plan, test = rules_for(level=0.01), Accuracy(specificity=0.995)
    size = plan.sample.examined
    exact = sum(
        math.comb(size, x) * 0.005**x * 0.995 ** (size - x)
        for x in range(plan.most_positives(size) + 1)
    )
    assert passing(plan, 0, 1, test) == pytest.approx(exact, abs=0.02)
    assert exact < 0.9


@pytest.mark.parametrize(
    ("own", "cutoff"),
    [({"people": 24_000, "examined": 1556}, 18), ({"examined": 900, "cutoff": 4}, 4)],
)
def test_a_size_of_ones_own_gets_the_manuals_cutoff_unless_one_is_given(own, cutoff):
    rules = Rulebook(StoppingSurvey(**own), "culex").under("DA")
    assert (rules.sample.examined, rules.most_positives(own["examined"])) == (
        own["examined"],
        cutoff,
    )


@pytest.mark.parametrize(
    ("settings", "names"),
    [
        ({}, ["who_2011", "ida"]),
        ({"years_between": 3}, ["who_2011", "ida"]),
        ({"rule": "who_2011"}, ["who_2011", "who_2011"]),
        ({"threshold": 0.01}, ["who_2011", "who_2011"]),
        ({"rule": "ida"}, ["ida", "ida"]),
    ],
)
def test_the_set_follows_the_regimen_unless_the_user_fixes_it(settings, names):
    book = Rulebook(StoppingSurvey(**settings), "culex")
    assert [book.under(regimen).name for regimen in ("IA", "IDA")] == names
