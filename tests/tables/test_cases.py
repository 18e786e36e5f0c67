"""Files in the shapes of public ones, with made-up places and values, through `filaria check`."""

import io
import re
import shlex
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

from filaria.commands.app import app

CASES = Path(__file__).parent / "cases"
DATABANK = (
    "--kind treatment --column 'regimen=Type of MDA' --column 'coverage=National coverage (%)'"
)
UNIT = "Name of administrative (implementation) unit"


@pytest.fixture(autouse=True)
def among_the_cases(monkeypatch):
    monkeypatch.chdir(CASES)


def check(command):
    return CliRunner().invoke(app, ["check", *shlex.split(command)])


def frame(result):
    assert result.exit_code == 0, result.stderr
    return pd.read_csv(io.StringIO(result.stdout))


def rows(result):
    assert result.exit_code == 0, result.stderr
    return [line.rstrip(",") for line in result.stdout.splitlines()[1:]]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("oncho_site_export.csv", "export of onchocerciasis"),
        ("rainfall.csv average_temperature.csv", "name says that this is temperature"),
        ("round_in_2107.csv", "2107 is far in the future"),
        ("two_districts.csv", "'Norvale', 'Sudmere'. Choose one"),
        ("epirf_headers.xlsx", f"--where '{UNIT}=Norvale'"),
        (f"pct_databank.csv {DATABANK}", "row 6, column 'National coverage (%)'"),
    ],
)
def test_refused_for_one_cause(command, cause):
    result = check(command)
    assert (result.exit_code, result.stdout) == (2, "")
    (line,) = re.split(r"\n(?! )", result.stderr.strip())  # its choices are indented
    assert cause in line


@pytest.mark.parametrize(
    ("command", "totals", "note"),
    [
        ("odk_fts.csv", {"antigen": [1, 4]}, "'d_cluster_name' as village"),
        (
            "odk_fts.csv --kind prevalence --column age=p_age_yrs --column positive=d_fts_result1",
            {"antigen": [1, 4]},
            "'p_age_yrs' as age",
        ),
        (
            "night_blood_only_after_positive_fts.csv",
            {"antigen": [4, 20], "mf": [2, 20]},
            "only from antigen positives",
        ),
        ("invalid_fts.csv", {"antigen": [1, 3]}, "row 4: warning: 1 invalid antigen test is"),
        ("espen_2018_rounds_in_N_MDA.csv", {"mf": [108, 1200]}, "3 surveys are kept"),
        ("espen_without_treatment_columns.csv", {"mf": [2, 810]}, "treatment is unknown"),
        ("line_break_in_cell.csv", {"mf": [80, 400]}, "set aside row 3"),
    ],
)
def test_surveys(command, totals, note):
    result = check(command)
    sums = frame(result).groupby("test")[["positive", "examined"]].sum()
    assert sums.T.to_dict("list") == totals
    assert note in result.stderr


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("two_districts.csv --where District=Norvale", ["2010,,IA,0.71", "2011,,DA,0.74"]),
        (
            f"epirf_headers.xlsx --where '{UNIT}=Norvale'",
            [
                "2009,mf,5,80,both,310,31,,,,Ambeka,sentinel site",
                "2016,antigen,5,80,both,320,9,,,,Tolvi,spot check",
            ],
        ),
        (
            f"epirf_headers.xlsx --where '{UNIT}=Sudmere'",
            ["2012,mf,5,80,both,300,60,,,,Kesso,sentinel site"],
        ),
        ("portuguese_headers.csv", ["2004,mf,5,14,both,400,12", "2004,mf,15,,both,350,41"]),
        ("population_pyramid.csv --kind demography", ["0,14,41", "15,49,49", "50,,10"]),
        ("units_row.csv", [",mf,5,14,both,400,12"]),
        (
            "espen_2018_rounds_in_N_MDA.csv --kind treatment",
            [f"{year},,IA,0.65,norvale_90001,yes" for year in range(2002, 2008)],
        ),
    ],
)
def test_tables(command, expected):
    assert rows(check(command)) == expected


def test_the_databank_needs_only_its_last_year(save):
    text = (CASES / "pct_databank.csv").read_text().replace("No data,No data", ",50")
    assert rows(check(f"{shlex.quote(str(save(text)))} {DATABANK}")) == [
        *("2010,,IA,0.008", "2011,1,ALB,0.355", "2011,7,ALB,0.355"),
        *("2012,,ALB,0.401", "2013,,IA,0.5"),
    ]


@pytest.mark.parametrize(
    ("name", "yearly", "note"),
    [
        ("power_rain.csv", 4220, "mm a day"),
        ("power_rain_and_temperature.csv", 4220, "'T2M' is neither rain nor evaporation"),
        ("world_bank_portal.csv", 1135, "Read as climate: 12 rows"),
    ],
)
def test_rain(name, yearly, note):
    result = check(name)
    assert frame(result).rainfall_mm.sum() == yearly
    assert note in result.stderr
