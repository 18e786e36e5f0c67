"""Whether the survey plan's chances come true, in surveys simulated for invented districts.

The workflow plans each district's survey. Results are then simulated from its posterior through
the likelihood, and the advice after each comes from `what_if`, with a random seed of its own.
"""

import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

import filaria
from benchmarks.workflow import FILARIA
from filaria.advice.planned_survey import PlannedSurvey
from filaria.analysis.fits import stored_fit
from filaria.analysis.stages.decide import read_place
from filaria.api import SiteFit
from filaria.draws import count, select
from filaria.fits.calibration import build_model
from filaria.inference.likelihoods import Likelihood
from filaria.sites.programme_history import programme_history
from filaria.sites.site import Site
from filaria.who.history import MORE_ROUNDS, SAFE, STAY_STOPPED, TO_TREAT, TREAT_AGAIN
from filaria.who.next_survey import next_survey

# Of each district. Passing costs nothing to judge, so it is judged in more surveys than the advice.
SURVEYS, WITH_ADVICE = 100, 20
_SAME_COURSE = {TREAT_AGAIN: MORE_ROUNDS, STAY_STOPPED: SAFE}
_HEADER = "year,test,age_min,age_max,examined,positive,village,antigen_kit"


def _mf(year: int, examined: int, positive: int, village: str = "") -> str:
    return f"{year},mf,5,,{examined},{positive},{village},"


def _children(year: int, positive: int) -> str:
    return f"{year},antigen,6,7,1552,{positive},,strip"


def _district(vector: str, rounds: int, *surveys: str, **settings: object) -> dict[str, object]:
    """Return a district that was treated from 2008, by default under the age-structured model."""
    treatment = (f"{2008 + each},IA,0.75" for each in range(rounds))
    return {
        "prevalence": "\n".join([_HEADER, *surveys]),
        "treatment": "\n".join(["year,regimen,coverage", *treatment]),
        "vector": vector,
        "models": ["age_structured"],
        "villages_vary": False,
    } | settings


_VILLAGES = _mf(2008, 300, 12, "A"), _mf(2008, 300, 6, "B")
DISTRICTS = {
    "heavy": _district("culex", 5, _mf(2008, 500, 110)),
    "failed_village": _district(
        "anopheles", 7, _mf(2008, 300, 75, "A"), _mf(2013, 300, 18, "A"), villages_vary=True
    ),
    "failed_children": _district("culex", 7, _mf(2008, 500, 90), _children(2013, 90)),
    "moderate": _district("anopheles", 6, _mf(2008, 500, 45)),
    "light": _district("anopheles", 7, _mf(2008, 500, 12)),
    "due_children": _district("anopheles", 8, _mf(2008, 500, 20), _mf(2016, 600, 0)),
    # Chosen from ten for its middling chance of a change of advice, before any result was drawn.
    "due_c": _district("anopheles", 9, _mf(2008, 500, 30), _mf(2017, 600, 1)),
    "both_models": _district(
        "anopheles",
        9,
        _mf(2008, 500, 20),
        _mf(2017, 600, 0),
        models=["age_structured", "individual"],
    ),
    "stays": _district("anopheles", 7, _mf(2008, 500, 20), _mf(2015, 600, 0), _children(2017, 3)),
    "doubtful": _district(
        "anopheles", 6, _mf(2008, 500, 20), _mf(2014, 600, 1), _children(2016, 4)
    ),
    "long_stopped": _district(
        "anopheles", 7, _mf(2008, 500, 25), _children(2015, 3), stage="stopped", as_of=2022
    ),
    "stopped_villages": _district(
        "anopheles",
        7,
        *_VILLAGES,
        _children(2015, 2),
        **{"stage": "stopped", "as_of": 2021, "villages_vary": True},
    ),
    "passed_three": _district(
        "anopheles",
        6,
        *_VILLAGES,
        *(_children(year, 2) for year in (2014, 2016, 2018)),
        **{"stage": "stopped", "as_of": 2024, "villages_vary": True},
    ),
}
CONFIG = {
    "sampling": {"max_steps": 300, "min_ess": 100, "max_r_hat": 1.1},
    "forecast": {"years": 5},
    "scenarios": {"none": {"coverage": 0}},
}


def plan_districts(folder: Path) -> pd.DataFrame:
    """Run the workflow on the districts, and return its survey plan."""
    sites = {}
    for name, settings in DISTRICTS.items():
        files = {kind: f"{name}.{kind}.csv" for kind in ("prevalence", "treatment")}
        for kind, file in files.items():
            (folder / file).write_text(str(settings[kind]))
        sites[name] = settings | files
    (folder / "config.yaml").write_text(yaml.safe_dump(CONFIG | {"sites": sites}))
    subprocess.run([FILARIA, "run", "--cores", "1"], cwd=folder, check=True, capture_output=True)
    return pd.read_csv(folder / "results/survey_plan.csv", index_col="site")


def _simulated(site: SiteFit, survey: PlannedSurvey, rng: np.random.Generator) -> np.ndarray:
    """Return results (rows), each from another draw of the mixture's whole posterior."""
    size, results = survey.size, []
    weights = site.combined.weights.set_index("model")["weight"]
    for name, times in zip(weights.index, rng.multinomial(SURVEYS, weights), strict=True):
        old, stored = stored_fit(site._folder, name), site.models[name].posterior["posterior"]
        draws = {str(each): stored[each].to_numpy().ravel() for each in stored}
        draws = old.with_priors(select(draws, rng.permutation(count(draws))[:times]), rng)
        fit = build_model(old.model, survey.site_after((0,) * size, old), old.settings)
        expected = fit.evaluate(draws).expected
        effects = Likelihood(fit.fitted[:-size]).random_effects(expected[:-size], draws, rng)
        new = Likelihood(fit.fitted[-size:]).replicate(expected[-size:], draws, rng, effects)
        results += new.T.astype(int).tolist()
    return rng.permutation(results)


def _advice_after(
    site: SiteFit, survey: PlannedSurvey, positives: list[int], seed: int
) -> str | None:
    settings = site._settings = site._settings.changed(seed=seed)
    surveyed = survey.site_after(tuple(positives), stored_fit(site._folder, settings.models[0]))
    record = programme_history(
        surveyed, settings.stated, settings.regimens, settings.forecast.survey
    )
    if record.advice_at_best in TO_TREAT:  # whatever the models say
        return record.advice_at_best
    rows = pd.DataFrame(survey.rows(tuple(positives)))
    # A what-if takes only surveys, so any rounds before them are put in the site's own table.
    own = site._folder.parsed("site.json", Site)
    tables = own.tables | {"treatment": surveyed.rows("treatment")}
    site._folder.put_json("site.json", own.model_copy(update={"tables": tables}))
    return site.what_if(rows).advice.advice


def outcomes(results: Path, name: str) -> pd.DataFrame:
    """Return what came of each of a district's simulated surveys."""
    site, rng = filaria.load(results, name), np.random.default_rng(list(name.encode()))
    place = read_place(site._results, site._settings)
    survey = PlannedSurvey(
        place.site, place.record, next_survey(place.record, site.advice.calendar)
    )
    now, found = _SAME_COURSE.get(site.advice.advice, site.advice.advice), []
    for number, positives in enumerate(_simulated(site, survey, rng).tolist()):
        row = {"site": name, "chance_of_passing": float(max(positives) <= survey.design.cutoff)}
        if number < WITH_ADVICE:
            after = _advice_after(site, survey, positives, 100 + number)
            row["chance_advice_changes"] = float(_SAME_COURSE.get(after, after) != now)
        found.append(row)
    return pd.DataFrame(found)


def by_thirds(plan: pd.DataFrame, found: pd.DataFrame) -> Iterator[str]:
    """Set the planned chances beside how often each thing happened, in each third of 0 to 1."""
    for column in ("chance_of_passing", "chance_advice_changes"):
        rows = found.dropna(subset=column)
        chances = rows["site"].map(plan[column])
        for third in range(3):
            within = np.minimum(3 * chances // 1, 2) == third
            planned, happened = chances[within], rows.loc[within, column]
            if planned.empty:
                yield f"{column}, third {third + 1}: UNTESTED, since no district falls in it"
                continue
            error = np.sqrt((planned * (1 - planned)).sum()) / len(planned)
            verdict = "within" if abs(happened.mean() - planned.mean()) <= 2 * error else "OUTSIDE"
            yield (
                f"{column}, third {third + 1}: {len(planned)} surveys in"
                f" {rows.loc[within, 'site'].nunique()} districts, planned {planned.mean():.1%},"
                f" found {happened.mean():.1%}, {verdict} two binomial errors ({2 * error:.1%})"
            )


def calibration() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        plan = plan_districts(Path(folder))
        found = [outcomes(Path(folder, "results"), name) for name in plan.index]
    yield from by_thirds(plan, pd.concat(found, ignore_index=True))
