"""Invented records, and stand-ins for what the models say of them."""

from pathlib import Path

import numpy as np

from filaria.advice.decide import Findings, decide
from filaria.config.scenarios import Forecasting
from filaria.config.site import Conditions, TableSource
from filaria.config.stated import Stated
from filaria.forecast.no_treatment import Prospects, prospects_table
from filaria.forecast.prospect_table import ProspectTable
from filaria.pipeline.plan import load
from filaria.sites.ingest import build_site, read_tables
from filaria.sites.programme_history import programme_history
from filaria.sites.site import Site

CASES = Path(__file__).with_name("cases")
REGIMENS = load({}).config.regimens
SETTINGS = Forecasting(draws=200, years=30)


def case(name, rounds=None, **conditions):
    own = f"{name}-rounds" if (CASES / f"{name}-rounds.csv").exists() else "ten_rounds"
    files = {"prevalence": name, "treatment": rounds or own}
    tables = read_tables({k: TableSource(path=[str(CASES / f"{n}.csv")]) for k, n in files.items()})
    return build_site(Conditions(**{"vector": "anopheles"} | conditions), tables)


def survey(year, positive, examined, test="mf", ages=(5, None), village=None, **recorded):
    counts = {"examined": examined, "positive": positive, "village": village} | recorded
    return {"year": year, "test": test, "age_min": ages[0], "age_max": ages[1]} | counts


def tas(year, positive, examined=1600, village=None, **recorded):
    return survey(year, positive, examined, "antigen", (6, 7), village, **recorded)


def place(surveys, years=range(2010, 2020), coverage=0.8, regimen="DA", **conditions):
    rounds = [
        {"year": year, "month": None, "regimen": regimen, "coverage": coverage} for year in years
    ]
    tables = {"prevalence": list(surveys), "treatment": rounds}
    return Site(tables=tables, **{"vector": "anopheles"} | conditions)


def models_say(elimination, resurgence=None, mostly_prior=False, cause="", draws=2000):
    resurgence = (1 - elimination) / 2 if resurgence is None else resurgence
    ends = 1.0 * (np.arange(draws) < np.round(draws * np.array([[elimination], [resurgence]])))
    found = Prospects(np.array(2020), ends, np.zeros((11, 5)), np.zeros((2, 11, 1)))
    return Findings(ProspectTable(prospects_table(found)), mostly_prior, cause, lambda _: 0.9)


HOPEFUL, GLOOMY = models_say(0.99), models_say(0.4)


def record_of(site, settings=SETTINGS, **stated):
    return programme_history(site, Stated(**stated), REGIMENS, settings.survey)


def advised(site, findings=HOPEFUL, settings=SETTINGS, **stated):
    return decide(record_of(site, settings, **stated), findings, settings.confidence)
