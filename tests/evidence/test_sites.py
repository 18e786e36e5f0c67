"""The shipped sites of the field record."""

import pandas as pd
import pytest

from filaria.errors import InputError
from filaria.fits.calibration import build_model
from filaria.fits.registry import MODELS
from filaria.pipeline.plan import load
from filaria.sites.ingest import build_site, read_tables
from tests.support import ROOT

PLAN = load({})
STOPPED = [place for place, site in PLAN.record.items() if site.stopped]


def fit_to_the_stop(place, model="age_structured"):
    settings = PLAN.record[place]
    site = build_site(settings, read_tables(settings.sources))
    site = site.model_copy(update={"fit_until": settings.stopped})
    return build_model(MODELS[model], site, PLAN.assumptions_with(settings.priors, model))


@pytest.mark.parametrize("model", ["age_structured", "individual"])
@pytest.mark.parametrize("place", STOPPED)
def test_a_site_that_stopped_can_be_fitted_and_has_a_later_survey_but_no_later_round(place, model):
    fit, stopped = fit_to_the_stop(place, model), PLAN.record[place].stopped
    assert fit.refusal is None
    assert any(each.unit == "%" and each.year > stopped for each in fit.unused)
    assert all(row["year"] <= stopped for row in fit.site.rows("treatment"))


@pytest.mark.parametrize("place", ["niue", "samoa"])
def test_a_survey_that_followed_earlier_campaigns_is_no_baseline(place):
    assert all(each.follow_up for each in fit_to_the_stop(place).fitted)


@pytest.mark.parametrize("pair", [("samoa", "savaii"), ("aitutaki", "rarotonga")])
def test_places_of_one_programme_are_left_out_together(pair):
    assert PLAN.record[pair[0]].study == PLAN.record[pair[1]].study


def test_samoas_two_tables_agree():
    cases = pd.read_csv(ROOT / "data/raw/samoa/incidence.csv")
    surveys = pd.read_csv(ROOT / "data/raw/samoa/prevalence.csv")
    early = surveys.query("test == 'mf' and year < 1999")[["year", "positive", "examined"]]
    assert early.to_numpy().tolist() == cases.to_numpy().tolist()


def test_an_outcome_with_no_stop_is_refused():
    site = {"prevalence": str(ROOT / "data/raw/niue/prevalence.csv"), "outcome": "resurged"}
    with pytest.raises(InputError, match="an outcome needs `stopped`"):
        load({"evidence": {"sites": {"mine": site}}})
