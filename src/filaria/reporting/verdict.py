"""A site's first screen: the figures beside its advice, its state now, and how far to trust it."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby

from filaria.advice.decide import Advice
from filaria.forecast.remedies import includes_dec
from filaria.phrases import counted
from filaria.reporting import answers, other_surveys
from filaria.reporting.data_figures import by_year
from filaria.reporting.numbers import chance, listing, number, ranged
from filaria.reporting.scenario_words import REMEDIES, describe
from filaria.reporting.site_results import ModelResults, SiteResults
from filaria.tables.cells.ages import ADULT_AGE
from filaria.who.reasons import ASK_FOR_AS_OF
from filaria.who.rules import EFFECTIVE_COVERAGE

# With fewer draws than this share, a chance among them would be mostly noise.
_ENOUGH_PASS = 0.25


def _rounds(count: float) -> str:
    return counted(count, "more round")


def _has_a_past(combined: ModelResults) -> bool:
    """Return whether years pass between the equilibrium and the forecast."""
    return bool(combined.decisions) and combined.tables["history"]["year"].nunique() > 1


def _last_survey(combined: ModelResults) -> str:
    rows = combined.rows.query("unit == '%' and follow_up")
    if rows.empty:
        return ""
    rows, found = rows[rows["year"] == rows["year"].max()], []
    for quantity, each in rows.groupby("quantity", sort=False):
        children = " in children" if (each["age_max"] < ADULT_AGE).all() else ""
        test = str(quantity).removesuffix("_prevalence")
        found.append(f"{number(by_year(each)['observed'].iloc[0])}% {test}{children}")
    return f" The last survey, in {rows['year'].iloc[0]:.0f}, found {listing(found)}."


def state(site: SiteResults) -> str:
    """Say where the place stands, keeping what was modelled apart from what was measured."""
    advice, combined = site.advice, site.combined
    text = " ".join([advice.standing, *advice.assumptions])
    if not combined:
        return text
    baseline = combined.thresholds["endemic_prevalence"]
    people = "of people with microfilariae (mf) in their blood"
    if not (_has_a_past(combined) and advice.mf_percent):
        return f"{text} At the baseline, the models estimate {ranged(baseline, '%')} {people}."
    median, lower, upper = advice.mf_percent
    now = ranged({"median": median, "lower": lower, "upper": upper}, "%")
    return (
        f"{text}{_last_survey(combined)} For {advice.year} the models estimate {now} {people}, and"
        f" for the time before control, {number(baseline['median'])}%."
    )


def _with_no_rounds(advice: Advice) -> Iterator[str]:
    if advice.elimination is None or advice.resurgence is None:
        return
    plan = "no treatment" if advice.stage == "untreated" else "no more rounds"
    text = f"With {plan}, the chance that infection dies out is {chance(advice.elimination)}"
    if advice.stage != "untreated":
        text += f", and that it comes back within 20 years, {chance(advice.resurgence)}"
    yield text + "."


def next_survey(advice: Advice) -> Iterator[str]:
    """Name the survey that is due, with its year and its chance of passing."""
    if not (due := advice.next_survey):
        return
    rounds = advice.rounds_owed
    lead = f"After {counted(rounds, 'more round')} comes" if rounds else "Next comes"
    text = f"{lead} {due.wording}."
    if due.year and not advice.needs_as_of:
        text += f" It is due in {due.year}."
    if due.chance_of_passing is not None:
        text += f" Its chance of passing is {chance(due.chance_of_passing)}"
        text += (
            f", if each round reaches {EFFECTIVE_COVERAGE:.0%} of the people." if rounds else "."
        )
    yield text


def calendar(advice: Advice) -> str:
    """List the rounds and surveys ahead, or ask for the year from which to plan them."""
    if advice.needs_as_of:
        return (
            f"Its tables {'ended years ago' if advice.as_of else 'give no year'}. {ASK_FOR_AS_OF}"
        )
    parts = []
    for (action, where), steps in groupby(advice.calendar, lambda step: (step.action, step.where)):
        years = listing(str(step.year) for step in steps)
        parts.append(f"{action} in {years}" + (f" ({where})" if where else ""))
    return f"If every survey passes: {'; '.join(parts)}."


def _remedy(site: SiteResults, combined: ModelResults, name: str) -> str:
    chances = {
        wording: combined.decisions[name, "safe", key]["median"]
        for key, wording in REMEDIES.items()
        if (name, "safe", key) in combined.decisions
    }
    if not chances:
        return ""
    enough = site.forecasting.confidence
    # The first that suffices, since they are in order of how much they ask of a programme.
    change = next((each for each in chances if chances[each] >= enough), None)
    reached = chances[change] if change else max(chances.values())
    if not change and (together := combined.decisions.get((name, "safe", "with_all_changes"))):
        change, reached = f"{listing(chances)} together", together["median"]
    change = change or listing(chances)
    text = f"; {change} {'would' if reached >= enough else 'would not either'} ({chance(reached)})"
    if REMEDIES["with_nets"] in change and site.site.vector_name != "anopheles":
        text += ", if nets work as well here as against Anopheles"
    return text


def _when_safe(site: SiteResults, combined: ModelResults, name: str) -> str:
    safe, target = combined.decisions[name, "safe", "rounds"], f"{site.forecasting.confidence:.0%}"
    plan = describe(site, name, spelt_out=True)
    if math.isfinite(safe["median"]):
        when = _rounds(safe["median"])
        text = f"With {plan}, the chance that it dies out reaches {target} after {when}."
        asked = site.rounds_until_safe(combined, name)
        if math.isinf(asked):
            return f"{text} But that plan has too few effective rounds for the procedure."
        return f"{text} The procedure asks for {asked:.0f}." if asked > safe["median"] else text
    return (
        f"With {plan}, the chance that it dies out does not reach {target} within"
        f" {site.forecasting.years} years"
        f" ({chance(safe['share_defined'])}){_remedy(site, combined, name)}."
    )


def with_treatment(site: SiteResults) -> str:
    """Say when the leading plan would make the place safe, if it needs a plan and any rounds."""
    combined, name = site.combined, site.leading
    if not (combined and name and name in site.treating and site.needs_a_plan):
        return ""
    needed = combined.decisions[name, "safe", "rounds"]["median"]
    return _when_safe(site, combined, name) if needed else ""


def _by_survey(site: SiteResults, combined: ModelResults, name: str) -> str:
    surveys, rounds = "The surveys for stopping", combined.decisions[name, site.by_survey, "rounds"]
    if rounds["share_defined"] < _ENOUGH_PASS:
        return f"{surveys} are unlikely to be passed in the years considered."
    elimination, resurgence = (
        chance(combined.decisions[name, site.by_survey, each]["median"])
        for each in ("elimination", "resurgence")
    )
    if not math.isfinite(rounds["median"]):
        when = f"have a chance of {chance(rounds['share_defined'])} of ever being passed"
    else:
        when = f"would be passed after about {_rounds(rounds['median'])}"
    return (
        f"{surveys} {when}; stopping then gives a chance of elimination of {elimination}, and of"
        f" resurgence of {resurgence}."
    )


def sentences(site: SiteResults) -> Iterator[str]:
    """Give the figures that go with the advice. Plans of treatment appear only if it needs one."""
    advice, combined, name = site.advice, site.combined, site.leading
    if combined and name is None:
        cut = ranged(combined.thresholds["biting_cut"], "%")
        yield f"A lasting cut in biting of {cut} would end transmission in time."
    if advice.contradicted:
        yield "Remove fit_until to learn what the models make of that survey."
        return
    chances, surveys = list(_with_no_rounds(advice)), list(next_survey(advice))
    if site.overrules_the_models:
        chances.append(
            "That is more hopeful than the advice, which follows the record. The models may miss a"
            " village where transmission goes on, and night blood there would show it."
        )
    if combined and name in site.treating and site.needs_a_plan:
        chances += filter(None, [with_treatment(site)])
        if combined.decisions[name, site.by_survey, "rounds"]["median"]:
            surveys.append(_by_survey(site, combined, name))
        if advice.year and advice.year != (first := site.first_forecast_year):
            chances.append(f"The first chances are as of {advice.year}; rounds count from {first}.")
    yield from filter(None, map(" ".join, (chances, surveys)))


def warnings(site: SiteResults) -> Iterator[str]:
    yield from filter(None, [mostly_prior(site)])
    yield from cautions(site)


def cautions(site: SiteResults) -> Iterator[str]:
    """Yield the warnings that bear on what a programme does."""
    yield from other_surveys.warnings(site)
    if site.needs_a_plan and site.leading and (text := dec_warning(site, [site.leading])):
        yield text


def dec_warning(site: SiteResults, scenarios: Sequence[str]) -> str | None:
    """Warn if these plans or their remedies give DEC to a place that is not already taking it."""
    rounds = sorted(site.site.rows("treatment"), key=lambda row: row["year"])
    if not site.combined or (rounds and includes_dec(rounds[-1]["regimen"])):
        return None
    planned = []
    for name in scenarios:
        planned.append(site.combined.decisions[name, "safe", "rounds"].get("regimen"))
        planned += [change.regimen for change in site.scenarios[name].by_year.values()]
    if not any(map(includes_dec, planned)):
        return None
    return (
        "Plans with DEC, which DA and IDA contain, are not for places where onchocerciasis or"
        " loiasis may occur. Nothing given about this place rules those out."
    )


def mostly_prior(site: SiteResults) -> str | None:
    if not site.mostly_prior:
        return None
    return (
        "This answer is mostly prior: it rests on other places more than on this one. Its own"
        f" surveys remove only {site.settled:.0%} of the doubt about its present prevalence."
    )


def counts_on_malaria_control(site: SiteResults) -> bool:
    return any("malaria_control" in each for m in site.trusted for each in m.outcome.assumptions)


def trust(site: SiteResults, combined: ModelResults) -> Iterator[str]:
    weights = combined.tables["weights"].set_index("model")["weight"]
    members = [model for model in site.trusted if model.name in weights]
    if len(members) == 1:
        yield f"This rests on the {members[0].title} alone, with no second model to check it."
    else:
        yield answers.agreement(site) or ""
    rows = combined.rows[combined.rows["unit"] == "%"]
    if not (rows["quantity"][~rows["held_out"]] == "mf_prevalence").any():
        yield "No mf survey was fitted, so every figure for mf is inferred from antigen."
    if rows["follow_up"].all():
        yield "No survey precedes control, so the baseline is inferred from the later ones."
    if counts_on_malaria_control(site):
        yield (
            "Anopheles are assumed to have become scarcer as malaria control spread, and to stay"
            " so. If nets lapse here, these chances are too hopeful."
        )
    if len(unseen := rows[rows["held_out"] & rows["median"].notna()]):
        yield (
            f"The fit was not shown {len(unseen)} later survey results, so the answer does not use"
            f" them. Its 95% intervals hold {unseen['inside'].sum()} of them."
        )
    elif _has_a_past(combined) and not rows["follow_up"].any():
        yield "No survey since control began was given, so its effect is judged from other places."
    yield (
        "No survey can see infection as scarce as the breakpoint, so these chances rest partly on"
        " assumptions. "
        + (
            "They are for the worst of its villages, surveyed or not."
            if site.site.has_villages
            else "They are for one community, with no worse spot inside it."
        )
    )


def in_brief(site: SiteResults) -> Iterator[str]:
    """Yield the answer for a terminal, as plain paragraphs."""
    if advice := site.advice.advice:
        yield " ".join([f"{advice.capitalize()}.", *site.advice.reasons])
    if advice or site.combined:
        yield from filter(None, [" ".join(sentences(site)), state(site), *warnings(site)])
        yield from [calendar(site.advice)] if advice else []
    for model in site.apart:
        text = answers.threshold_answer(site, model)
        if model in site.trusted:
            text = text.partition(". ")[0] + "."
        yield f"{model.title.capitalize()}. {text}"
    if (compared := answers.agreement(site)) and "disagree" in compared:
        yield compared
