"""Scores of made-up forecasts, against sums done by hand or by scikit-learn."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import brier_score_loss, mean_pinball_loss

from filaria.errors import InputError
from filaria.evidence import record, scores
from filaria.evidence.country import score_country
from filaria.reporting import pages, record_page
from filaria.sites.site import Site
from filaria.sites.studies import read_learnt
from tests.support import ROOT


def survey(year, positive, examined=400, test="mf", ages=(None, None), **more):
    counts = {"year": year, "test": test, "examined": examined, "positive": positive}
    return counts | {"age_min": ages[0], "age_max": ages[1], "village": None} | more


def tas(year, positive, **more):
    return survey(year, positive, 1556, "antigen", (6, 7), **more)


def site_of(*surveys, **settings):
    rounds = [
        {"year": year, "month": None, "regimen": "IA", "coverage": 0.8}
        for year in range(2002, 2010)
    ]
    return Site(tables={"prevalence": list(surveys), "treatment": rounds}, **settings)


def fit_of(site, until, median=1.0, chance=0.3):
    """Return a fit.csv that makes the same forecast of every survey."""
    rows = pd.DataFrame(site.rows("prevalence"))
    return rows.assign(
        quantity=rows["test"] + "_prevalence",
        observed=100 * rows["positive"] / rows["examined"],
        held_out=rows["year"] > until,
        unit="%",
        median=median,
        lower=0.2,
        upper=3 * median,
        chance_of_failing=chance,
        cutoff=rows["test"].map({"mf": 3, "antigen": 18}),
    ).drop(columns=["test", "positive", "shared_by"], errors="ignore")


# WHO passes 3 of 400 with mf, and 18 of 1,556 children with antigen.
SHARED = tas(2012, 19, shared_by=3)
UNITS = {
    "a": site_of(survey(2001, 60), survey(2008, 3), SHARED, survey(2013, 4), fit_until=2010),
    "b": site_of(survey(2001, 40), SHARED, survey(2014, 3), fit_until=2010),
    "c": site_of(survey(2001, 90), tas(2010, 18), tas(2015, 0), fit_until=2010),
    "d": site_of(survey(2001, 70), SHARED, fit_until=2010),
}
REGIONS = {"a": "North", "b": "North", "c": "<i>South", "d": "North"}
FITS = {unit: fit_of(UNITS[unit], 2010) for unit in "abc"} | {"d": pd.DataFrame()}


@pytest.fixture(scope="module")
def country():
    return score_country(FITS, UNITS, REGIONS, ["<i>South"])


def part(country, regions="all", ages="all", quantity="all"):
    return country.scores.set_index(["regions", "ages", "quantity"]).loc[regions, ages, quantity]


def pinball(observed, quantiles):
    pairs = zip(quantiles, (0.5, 0.025, 0.975), strict=True)
    return 2 * np.mean([mean_pinball_loss(observed, each, alpha=level) for each, level in pairs])


def test_a_shared_survey_counts_once_even_if_one_of_its_units_has_no_fit(country):
    observed, quantiles = np.array([1900 / 1556, 1, 0.75, 0]), np.outer([1, 0.2, 3], np.ones(4))
    whole = part(country)
    assert (whole["surveys"], whole["inside"], whole["median_upper"]) == (4, 3, 3)
    assert whole["interval_score"] == pytest.approx(pinball(observed, quantiles))
    assert whole["log_score"] == pytest.approx(
        pinball(np.log(observed + 0.1), np.log(quantiles + 0.1))
    )
    assert country.unscored == ["d"]


def test_the_brier_score_stands_beside_that_of_each_kinds_earlier_rate(country):
    failed = [1, 1, 0, 0]
    assert part(country)["brier"] == pytest.approx(brier_score_loss(failed, [0.3] * 4))
    # Up to 2010, four of five mf surveys failed, and the one TAS passed.
    usual = brier_score_loss(failed, [0, 0.8, 0.8, 0])
    assert part(country)["base_rate_brier"] == pytest.approx(usual)


def test_the_baseline_is_scored_on_the_same_surveys(country):
    rows = country.surveys
    quantiles = rows[["baseline_median", "baseline_lower", "baseline_upper"]].to_numpy()
    each = [
        pinball([seen], own[:, None]) for seen, own in zip(rows["observed"], quantiles, strict=True)
    ]
    expected = np.average(each, weights=[0.5, 1, 0.5, 1, 1])
    assert part(country)["baseline_interval_score"] == pytest.approx(expected)


def test_kinds_and_named_regions_are_reported_apart(country):
    assert part(country, "set_apart")[["surveys", "inside"]].tolist() == [1, 0]
    assert part(country, "others", "children")["error"] == pytest.approx(1900 / 1556 - 1)
    assert part(country, "others", quantity="mf_prevalence")["error"] == pytest.approx(0.125)


def test_no_later_survey_of_any_unit_informs_the_rivals(country):
    other = UNITS | {"d": site_of(survey(2001, 70), survey(2011, 399), fit_until=2010)}
    again = score_country(FITS, other, REGIONS, ["<i>South"])
    pd.testing.assert_frame_equal(again.surveys, country.surveys)


def test_a_country_that_cannot_be_scored_as_asked_is_refused():
    with pytest.raises(InputError, match="no region Suoth"):
        score_country(FITS, UNITS, REGIONS, ["Suoth"])
    with pytest.raises(InputError, match="one `fit_until`"):
        score_country(FITS, UNITS | {"d": site_of(survey(2001, 70))}, REGIONS)
    with pytest.raises(InputError, match="No unit has a forecast"):
        score_country({"a": fit_of(UNITS["a"], 2020)}, UNITS, REGIONS)


RECORD = {
    "own": site_of(survey(2001, 80), survey(2008, 4), survey(2015, 8), survey(2015, 8)),
    "sibling": site_of(survey(2001, 70), survey(2015, 1)),
    "abroad": site_of(survey(2001, 60), survey(2015, 2)),
}
STUDIES = {"own": "one", "sibling": "one", "abroad": "two"}


def forecasts_of_own(**changed):
    tables = [
        scores.scored(fit_of(RECORD["own"], until, median)).assign(fitted_to=name)
        for name, until, median in (("stop", 2008, 2.0), ("baseline", 2001, 5.0))
    ]
    named = [each.assign(site="own", study="one", model="combined") for each in tables]
    return record.with_rivals(named, RECORD | changed, STUDIES)[0]


def test_the_headline_takes_each_survey_from_the_latest_fit_that_has_not_seen_it():
    table = scores.summarise(forecasts_of_own()).query("study == 'all'").set_index("fitted_to")
    assert table["surveys"].to_dict() == {"all": 3, "baseline": 3, "stop": 2}
    assert table.loc["all", "error"] == pytest.approx((4 + 0 + 0) / 3)


def test_the_baseline_learns_from_other_studies_and_not_from_its_own():
    usual, high = forecasts_of_own()["baseline_upper"], site_of(survey(2001, 60), survey(2015, 200))
    assert forecasts_of_own(sibling=high)["baseline_upper"].equals(usual)
    assert (forecasts_of_own(abroad=high)["baseline_upper"] > usual).all()
    later = site_of(survey(2001, 80), survey(2008, 4), survey(2015, 300))
    assert forecasts_of_own(own=later)["baseline_upper"].equals(usual)


@pytest.mark.parametrize("forecast", [True, False])
def test_the_page_shows_a_country_and_a_stop_that_has_no_forecast(country, forecast):
    site = {"label": "Own", "study": "one", "stopped": 2008, "outcome": "resurged", "peers": None}
    whole = record.whole_fit("individual", fit_of(RECORD["own"], 2020)).assign(site="own")
    later = [forecasts_of_own().assign(resurgence=0.2, elimination=0.7)] * forecast
    surveys = pd.concat([whole, *later], ignore_index=True).reindex(columns=record.COLUMNS)
    tables = record.tables(surveys, {"own": site})
    learnt = read_learnt(ROOT / "config/learnt_priors.json")
    contents = record_page.contents(tables, {"own": site}, learnt, [("Erewhon", country)])
    page = pages.render("record.html.j2", figures={}, **contents)
    assert "Erewhon, fitted to 2010" in page
    assert "Set apart: &lt;i&gt;South" in page
    assert page.count("No forecast") == 2 - forecast
    assert ('<td class="flag">20%</td>' in page) == forecast
    assert "nan" not in page.split("<h1>")[1].split("What was learnt")[0]
