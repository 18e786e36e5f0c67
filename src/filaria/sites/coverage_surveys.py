"""A site's coverage surveys as observations: who swallowed the drugs, and who never has."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from filaria.draws import Array
from filaria.models.programme import COVERAGE, MAX_AGE, MIN_AGE, MONTH
from filaria.sites.history import History
from filaria.sites.observation import Asked, Observation
from filaria.sites.rounds import doubted
from filaria.sites.site import Row, Site
from filaria.who.events import name_key

SCATTER, WRONG_ANSWERS = "coverage_scatter", "wrong_answers"
QUANTITIES = {"treated": "surveyed_coverage", "never_treated": "never_treated"}
# Where fewer clusters than this are named, their own scatter is too uncertain to go by.
FEWEST_CLUSTERS = 10
# Both are assumptions: the correlation of answers in a cluster, and the clusters of a survey
# that names none.
ASSUMED_CORRELATION, ASSUMED_CLUSTERS = 0.1, 30
# The range of the default prior of `coverage_factor`.
_USUAL_RATIOS = 0.6, 1.1
FAR_FROM_REPORTS = "A coverage survey is far from the reports"


def design_effect(asked: Array, yes: Array) -> float:
    """Return the variance of a share from these clusters, over that from a random sample.

    With enough clusters it is that of the ratio estimator, and never under 1. With fewer it is
    1 + (m - 1) ρ, where m is the size of the average person's cluster.
    """
    people, clusters, share = asked.sum(), len(asked), yes.sum() / asked.sum()
    if clusters < FEWEST_CLUSTERS or share in (0, 1):
        return max(1 + (asked @ asked / people - 1) * ASSUMED_CORRELATION, 1)
    variance = clusters / (clusters - 1) * ((yes - share * asked) ** 2).sum() / people**2
    return max(variance / (share * (1 - share) / people), 1)


def _worth(site: Site, rows: Sequence[Row], answer: str) -> int:
    """Return the size of the random sample that would tell as much as these rows."""
    by_cluster: dict[str, Array] = defaultdict(lambda: np.zeros(2))
    for row in rows:
        by_cluster[name_key(row["village"] or "")] += row["asked"], row[answer]
    asked, yes = np.transpose(list(by_cluster.values()))
    if len(by_cluster) == 1 and ("" in by_cluster or not site.has_villages):
        effect = max(1 + (asked[0] / ASSUMED_CLUSTERS - 1) * ASSUMED_CORRELATION, 1)
    else:
        effect = design_effect(asked, yes)
    return max(round(asked.sum() / effect), 1)


def _asked(rows: Sequence[Row], answer: str, history: History) -> Asked | None:
    """Return whom the rows asked about which rounds, or None if there was no round to ask about.

    A survey at home follows its year's rounds, and a blood survey precedes them. `treated` is of
    the latest round, which must be of the survey's year or of the one before.
    """
    year, at_blood_survey = rows[0]["year"], rows[0].get("asked_at") == "blood survey"
    years = [history.origin + each.month // 12 for each in history.rounds]
    past = [index for index, each in enumerate(years) if each <= year - at_blood_survey]
    if not past or (answer == "treated" and years[past[-1]] < year - 1):
        return None
    month = max(history.rounds[past[-1]].month, history.survey_month(year))
    ages: Counter[tuple[int, int | None]] = Counter()
    for row in rows:
        ages[row["age_min"] or 0, row["age_max"]] += row["asked"]
    about = past[-1:] if answer == "treated" else past
    return Asked(month, tuple(about), tuple(ages.items()), at_blood_survey)


def rounds_of(asked: Asked, history: History) -> Array:
    """Return the rounds that were asked about, as `planned_table` gives them."""
    return history.rounds_before(asked.month + 1)[list(asked.rounds)]


def eligibility(asked: Asked, history: History, ages: Array) -> tuple[Array, Array]:
    """Group those who were asked by the rounds for which they were old enough.

    Return whether each group (rows) could take part in each round, and the groups' shares.
    """
    mix = np.zeros(len(ages))
    for (first, last), people in asked.ages:
        band = slice(min(12 * first, len(ages) - 1), None if last is None else 12 * last + 12)
        # The site's demography may hold nobody as old as those who were asked.
        weights = ages[band] + 1e-12
        mix[band] += people * weights / weights.sum()
    rounds = rounds_of(asked, history)
    then = np.arange(len(ages))[:, None] - (asked.month - rounds[:, MONTH])
    eligible = (then >= 12 * rounds[:, MIN_AGE]) & (then < 12 * rounds[:, MAX_AGE] + 12)
    groups, members = np.unique(eligible, axis=0, return_inverse=True)
    return groups, np.bincount(members.ravel(), mix) / mix.sum()


def _surveys(site: Site) -> Iterator[tuple[str, list[Row]]]:
    """Yield each question with the rows that answer it, for each year and setting."""
    groups = defaultdict(list)
    for row in site.rows("coverage_surveys"):
        for answer in QUANTITIES:
            if row[answer] is not None:
                groups[row["year"], row.get("asked_at") or "home", answer].append(row)
    for key in sorted(groups):
        yield key[-1], groups[key]


def observations(site: Site, history: History) -> Iterator[Observation]:
    """Yield one observation for each survey and question, with its effective sample size."""
    for answer, rows in _surveys(site):
        if not (asked := _asked(rows, answer, history)):
            continue
        share = sum(row[answer] for row in rows) / sum(row["asked"] for row in rows)
        worth, oldest = _worth(site, rows, answer), [last for (_, last), _ in asked.ages]
        parameters = ["coverage_factor", WRONG_ANSWERS, *doubted(rounds_of(asked, history))]
        if answer == "never_treated" or asked.at_blood_survey:
            parameters.append("adherence")
        if asked.at_blood_survey:
            parameters.append("attendance")
        yield Observation(
            QUANTITIES[answer],
            "% of those asked",
            "binomial",
            share * worth,
            worth,
            scatter=SCATTER,
            year=rows[0]["year"],
            age_min=min(first for (first, _), _ in asked.ages),
            age_max=None if None in oldest else max(last or 0 for last in oldest),
            follow_up=True,
            unused=site.held_out(rows[0]["year"]),
            asked=asked,
            depends_on=tuple(parameters),
        )


def assumptions(site: Site, history: History, ages: Array) -> Iterator[str]:
    """Say what is assumed of the coverage surveys, and which are left out or are surprising."""
    if site.rows("coverage_surveys"):
        yield (
            "A coverage survey counts as a smaller random sample, to allow for its clusters. It"
            " corrects all the rounds by one factor, and takes everyone to have lived here"
            " through them."
        )
    for answer, rows in _surveys(site):
        if not _asked(rows, answer, history):
            yield (
                f"The coverage survey's count of the {answer.replace('_', ' ')} in"
                f" {rows[0]['year']} is not fitted, since the treatment table has no round for it."
            )
    for each in observations(site, history):
        if each.quantity != QUANTITIES["treated"] or each.unused or not each.asked:
            continue
        groups, shares = eligibility(each.asked, history, ages)
        reported = rounds_of(each.asked, history)[0, COVERAGE] * (shares @ groups[:, 0])
        found, (low, high) = each.value * each.report_scale / 100, _USUAL_RATIOS
        if not (each.asked.at_blood_survey or low * reported <= found <= high * reported):
            yield (
                f"{FAR_FROM_REPORTS}: in {each.year} it found {found:.0%} treated, where they imply"
                f" {min(reported, 1):.0%} at those ages. By default, true coverage is {low:g} to"
                f" {high:g} times the reported. Check the ages asked, and then correct the"
                " treatment table or widen the prior of coverage_factor."
            )
