"""A site's first screen: its state now, the answer in three sentences, and how far to trust it."""

import math
from collections.abc import Iterator

from filaria.decisions.advice import ADULT_AGE
from filaria.reporting import answers
from filaria.reporting.data_figures import by_year
from filaria.reporting.numbers import chance, listing, number, ranged
from filaria.reporting.scenario_words import REMEDIES, describe, surveys_wording
from filaria.reporting.site_results import ModelResults, SiteResults

# With fewer draws than this share, a chance among them would be mostly noise.
_ENOUGH_PASS = 0.25


def _rounds(count: float) -> str:
    return f"{count:.0f} more round{'' if count == 1 else 's'}"


def _has_a_past(combined: ModelResults) -> bool:
    """Whether years pass between the equilibrium and the forecast."""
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


def state(combined: ModelResults) -> str:
    baseline = combined.thresholds["endemic_prevalence"]
    people = "of people had microfilariae (mf) in their blood"
    if not _has_a_past(combined):
        return f"At the baseline, an estimated {ranged(baseline, '%')} {people}."
    now = combined.tables["history"].query("quantity == 'mf_prevalence'").iloc[-1]
    return (
        f"In {now['year']}, an estimated {ranged(now, '%')} {people}, against"
        f" {number(baseline['median'])}% at the baseline.{_last_survey(combined)}"
    )


def _stop_now(site: SiteResults, combined: ModelResults, name: str) -> str:
    now = combined.stopping(name)["elimination"][0]
    scenario = site.scenarios[name]
    kept = scenario.biting < 1 or scenario.treated_nets
    treated = bool(site.site.rows("treatment"))
    plan = "no more rounds" if treated else "no treatment"
    plan += " but the planned vector control" if kept else ""
    rest = f"with {plan}, the chance that infection dies out is {chance(now)}."
    if now >= site.forecasting.confidence:
        return f"The models support stopping, if surveys confirm it: {rest}"
    lead = "It is not safe to stop" if treated else "More control is needed"
    return f"{lead}: {rest}"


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
        return f"With {plan}, that chance reaches {target} after {_rounds(safe['median'])}."
    return (
        f"With {plan}, it does not reach {target} within {site.forecasting.years} years"
        f" ({chance(safe['share_defined'])}){_remedy(site, combined, name)}."
    )


def _by_survey(site: SiteResults, combined: ModelResults, name: str) -> str:
    surveys = surveys_wording(site.forecasting.survey)
    surveys = surveys[0].upper() + surveys[1:]
    rounds = combined.decisions[name, "survey", "rounds"]
    if rounds["share_defined"] < _ENOUGH_PASS:
        return f"{surveys} are unlikely to be passed in the years considered."
    elimination, resurgence = (
        chance(combined.decisions[name, "survey", each]["median"])
        for each in ("elimination", "resurgence")
    )
    if not math.isfinite(rounds["median"]):
        when = f"have a chance of {chance(rounds['share_defined'])} of ever being passed"
    elif rounds["median"]:
        when = f"would be passed after about {_rounds(rounds['median'])}"
    else:
        when = "would probably be passed now"
    return (
        f"{surveys} {when}; stopping then gives a chance of elimination of {elimination}, and of"
        f" resurgence of {resurgence}."
    )


def sentences(site: SiteResults, combined: ModelResults) -> Iterator[str]:
    if (name := site.leading) is None:
        cut = ranged(combined.thresholds["biting_cut"], "%")
        yield f"A lasting cut in biting of {cut} would end transmission in time."
        return
    yield _stop_now(site, combined, name)
    if name in site.treating:
        if combined.decisions[name, "safe", "rounds"]["median"]:
            yield _when_safe(site, combined, name)
        yield _by_survey(site, combined, name)


def mostly_prior(site: SiteResults) -> str | None:
    if not site.mostly_prior:
        return None
    return (
        "This answer is mostly prior: it rests on other places more than on this one. Its own"
        f" surveys remove only {site.settled:.0%} of the doubt about its present prevalence. Survey"
        " it before deciding."
    )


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
    if len(unseen := rows[rows["held_out"] & rows["median"].notna()]):
        yield (
            f"The fit was not shown {len(unseen)} later survey results, so the answer does not use"
            f" them. Its 95% intervals hold {unseen['inside'].sum()} of them."
        )
    elif _has_a_past(combined) and not rows["follow_up"].any():
        yield "No survey since control began was given, so its effect is judged from other places."
    yield (
        "No survey can see infection as scarce as the breakpoint, so these chances rest partly on"
        " assumptions. They are for one community, with no worse spot inside it."
    )


def in_brief(site: SiteResults) -> Iterator[str]:
    """The answer for a terminal, as plain paragraphs."""
    if combined := site.combined:
        yield state(combined)
        yield " ".join(sentences(site, combined))
        yield from filter(None, [mostly_prior(site)])
    for model in site.apart:
        text = answers.threshold_answer(site, model)
        if model in site.trusted:
            text = text.partition(". ")[0] + "."
        yield f"{model.title.capitalize()}. {text}"
    if (compared := answers.agreement(site)) and "disagree" in compared:
        yield compared
