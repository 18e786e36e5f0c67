"""The verdict of `validate`, on made-up ranks."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from filaria.evidence import rank_tests
from tests.support import BASELINE, filaria, write_config

pytestmark = pytest.mark.slow


def ranks_of(widths, data_sets=100, seed=0, shift=0.0):
    """Return the ranks from posteriors whose widths are these multiples of the right one."""
    rng, tables = np.random.default_rng(seed), []
    for number, width in enumerate(widths):
        draws = shift + width * rng.standard_normal((data_sets, rank_tests.RANKED_DRAWS))
        ranks = (draws < rng.standard_normal((data_sets, 1))).sum(axis=1)
        tables.append(pd.DataFrame({"quantity": f"q{number}", "rank": ranks, "converged": True}))
    return pd.concat(tables).assign(site="a", model="age_structured", check="ranks")


def test_the_p_value_is_the_share_of_all_possible_ranks_that_stray_as_far():
    every = np.array(list(itertools.product(range(5, 200, 10), repeat=3)))
    counts = (every[:, :, None] < rank_tests.LEVELS).sum(axis=1)
    distribution = stats.binom(3, rank_tests.LEVELS / 200)
    strays = np.minimum(distribution.cdf(counts), distribution.sf(counts - 1)).min(axis=1)
    for index in (0, 47, 1234, 4210):
        share = np.mean(strays <= strays[index] * (1 + 1e-9))
        assert rank_tests.uniformity_p(every[index]) == pytest.approx(share)


def test_a_right_sampler_passes_though_some_of_many_quantities_stray_by_chance():
    summary = rank_tests.summarise(ranks_of([1] * 90))
    assert not summary["uniform"].all()
    assert rank_tests.failures(summary) == []
    assert not rank_tests.too_few(summary)


@pytest.mark.parametrize(
    "fault", [{"widths": [0.5]}, {"widths": [2.5]}, {"widths": [1], "shift": 0.7}]
)
def test_one_wrong_quantity_among_many_fails(fault):
    wrong = ranks_of(seed=1, **fault).assign(quantity="wrong")
    (failure,) = rank_tests.failures(rank_tests.summarise(pd.concat([ranks_of([1] * 30), wrong])))
    assert "interval of wrong covers" in failure


def test_a_run_too_small_to_fail_is_known_for_one():
    assert rank_tests.too_few(rank_tests.summarise(ranks_of([0.01] * 30, data_sets=2)))


@pytest.mark.parametrize(("width", "status"), [(1, 0), (0.3, 1)])
def test_validate_writes_its_report_and_then_exits_by_the_verdict(tmp_path, width, status):
    site = {"prevalence": BASELINE, "models": ["age_structured"]}
    write_config(tmp_path, {"a": site}, validation={"data_sets": 2})
    # These stand for the fits, which are not run.
    (fits := tmp_path / "results/validation/a/age_structured").mkdir(parents=True)
    ranks_of([1, width]).to_csv(fits / "ranks_0.csv", index=False)
    widths = "check,priors,quantity\nprior_widths,as configured,q0\n"
    (fits / "prior_widths.csv").write_text(widths, encoding="utf-8")
    rules = "--allowed-rules", "validate", "validation_report", "validation_verdict"
    said = filaria(tmp_path, "run", "validate", "--cores", 1, *rules, expect=status)
    page = (tmp_path / "results/validation/report.html").read_text(encoding="utf-8")
    assert ("Calibration is outside chance" if status else "Calibration is within chance") in page
    assert ("interval of q1 covers" in said) == bool(status)
    assert (tmp_path / "results/validation/verdict.txt").exists() != bool(status)


def test_validate_fails_where_emcees_own_moves_give_another_answer(tmp_path):
    site = {"prevalence": BASELINE, "models": ["age_structured"]}
    write_config(tmp_path, {"a": site}, validation={"data_sets": 25})
    # These stand for the fits, which are not run.
    for place, check in (("a", "ranks_0"), ("espen", "simulated_countries")):
        (fits := tmp_path / f"results/validation/{place}/age_structured").mkdir(parents=True)
        ranks = ranks_of([1]).assign(check=check.removesuffix("_0"), quantity="breakpoint")
        ranks.to_csv(fits / f"{check}.csv", index=False)
    fits = tmp_path / "results/validation/a/age_structured"
    (fits / "prior_widths.csv").write_text("check,priors,quantity\nprior_widths,as configured,q0\n")
    (fits / "stock_sampler.csv").write_text(
        "check,quantity,mean,stock_mean,sd,stock_sd,verdict\n"
        "stock_sampler,q0,1,1,2,2,agrees\nstock_sampler,q1,1,1,2,3,differs\n"
    )
    rules = "--allowed-rules", "validate", "validation_report", "validation_verdict"
    said = filaria(tmp_path, "run", "validate", "--cores", 1, *rules, expect=1)
    assert "q1 has a mean of 1 and a deviation of 2, where emcee's own moves give 1 and 3" in said
    assert "q0 has" not in said
    page = (tmp_path / "results/validation/report.html").read_text(encoding="utf-8")
    assert "<td>pooled countries</td><td>breakpoint" in page
