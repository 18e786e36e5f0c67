"""Each model's own answer in plain words. Every number and verdict comes from its results."""

import math
from collections.abc import Iterator
from itertools import combinations

from filaria.fits.outcome import POOR_FIT_P
from filaria.reporting.numbers import chance, listing, number, ranged, rounds, words
from filaria.reporting.scenario_words import describe
from filaria.reporting.site_results import BRINK_PERCENT, Estimated, ModelResults, SiteResults

# Two models disagree on a probability when they are further apart than this.
PROBABILITY_GAP = 0.25
NEARLY_ALL = 0.995  # a share that would be shown as 100%
_STOPS = {"one_percent": "1% mf", "breakpoint": "the breakpoint"}


def threshold_answer(site: SiteResults, model: ModelResults) -> str:
    outcome = model.outcome
    if outcome.refusal:
        return f"Not fitted. {outcome.refusal}"
    if outcome.status == "not_converged":
        return (
            f"No answer: sampling had not converged after {outcome.steps:,} steps. Raise "
            "sampling.max_steps and run again."
        )
    if outcome.status == "poor_fit":
        poor = [words(name) for name, p in outcome.p_values.items() if p < POOR_FIT_P]
        return (
            f"No answer: the model cannot fit this site's {listing(poor)}. Fewer than "
            f"{POOR_FIT_P:.0%} of the data sets simulated from it are as far off as the real one. "
            "Check the tables, and whether the place had been treated before its first survey."
        )
    found = model.thresholds
    if "breakpoint" in found:
        return _biting_answer(site, found)
    if "density_ratio" in found:
        return _density_answer(found)
    return " ".join(
        f"The {words(name)} is {ranged(row, ' ' + row['unit'])}." for name, row in found.items()
    )


def _density_answer(found: dict[str, Estimated]) -> str:
    ratio = found["density_ratio"]
    side = (
        "below"
        if ratio["upper"] < 1
        else "above"
        if ratio["lower"] > 1
        else "not clearly above or below"
    )
    return (
        f"Transmission is {side} its threshold. The product of mosquito and human densities is"
        f" {ranged(ratio)} times its critical value, and infection changes at a rate of"
        f" {ranged(found['growth_rate'])} a year. It would hold steady with mosquitoes at"
        f" {ranged(found['critical_mosquito_share'], '%')} of their density when the data were"
        " taken. This model has no breakpoint."
    )


def _biting_answer(site: SiteResults, found: dict[str, Estimated]) -> str:
    text = (
        f"A lasting cut in biting of {ranged(found['biting_cut'], '%')} would end transmission in"
        " time"
    )
    if site.biting_known:
        text += (
            f": the threshold is {ranged(found['threshold_annual_biting_rate'], digits=3)} bites a"
            " person a year. "
        )
    else:
        text += (
            f": the threshold is {ranged(found['threshold_share_of_biting'], '%')} of the baseline"
            " biting, which was not measured. "
        )
    breakpoint = found["breakpoint"]
    if breakpoint["share_defined"] == 0:
        return text + "With no cut there is no breakpoint, so any remaining infection can return."
    text += (
        f"With no cut, infection dies out only below a breakpoint of {ranged(breakpoint, '% mf')}"
    )
    if breakpoint["share_defined"] < NEARLY_ALL:
        text += f", in the {breakpoint['share_defined']:.0%} of draws that have one"
    below = chance(found["probability_target_below_breakpoint"]["median"])
    return f"{text}. The chance that WHO's 1% target is below the breakpoint is {below}."


def _after_stop(site: SiteResults, model: ModelResults, scenario: str, stop: str) -> str:
    needed = model.decisions[scenario, stop, "rounds"]
    text = f"{_STOPS[stop]} takes {rounds(needed, site.most_rounds(scenario))} more rounds"
    if needed["share_defined"] < 0.5:
        return text
    elimination, resurgence = (
        chance(model.decisions[scenario, stop, quantity]["median"])
        for quantity in ("elimination", "resurgence")
    )
    text += (
        f", and stopping there gives a chance of elimination of {elimination} and of resurgence of"
        f" {resurgence}"
    )
    if needed["share_defined"] < 0.95:
        text += f" (in the {needed['share_defined']:.0%} of draws that get there)"
    return text


def decision_heading(site: SiteResults) -> str | None:
    if not (site.forecasters and site.treating):
        return None
    year = site.first_forecast_year or "the time of the survey"
    return f"From {year}, with {describe(site, site.treating[0])}"


def _surveys_ignored(model: ModelResults) -> str:
    """Return a warning if the forecast was not fitted to later mf surveys, or else an empty string.

    A forecast made from the baseline must not be read as the latest state of a place.
    """
    ignored = model.rows.query("quantity == 'mf_prevalence' and held_out and follow_up")
    if ignored.empty:
        return ""
    last = ignored[ignored["year"] == ignored["year"].max()]
    found, expected = (
        last[key] @ last["examined"] / last["examined"].sum() for key in ("observed", "expected")
    )
    return (
        f" This forecast is not fitted to the later surveys. In {last['year'].iloc[0]:.0f} they "
        f"found {number(found)}% mf, where it expected {number(expected)}%."
    )


def decision_answer(site: SiteResults, model: ModelResults) -> str:
    stops = (
        _after_stop(site, model, site.treating[0], stop) for stop in ("one_percent", "breakpoint")
    )
    return " ".join(f"Reaching {text}." for text in stops) + _surveys_ignored(model)


def stop_now(site: SiteResults) -> str | None:
    idle = next((name for name in site.scenarios if name not in site.treating), None)
    if idle is None or not site.forecasters:
        return None
    chances = [
        f"{chance(model.decisions[idle, 'now', 'elimination']['median'])} by the {model.title}"
        for model in site.forecasters
    ]
    return (
        f"With {describe(site, idle)} from then on, the chance of"
        f" elimination is {listing(chances)}."
    )


def _apart(first: Estimated, second: Estimated) -> bool:
    if math.isnan(first["median"]) or math.isnan(second["median"]):
        return False
    return not all(
        a["lower"] <= b["median"] <= a["upper"] for a, b in ((first, second), (second, first))
    )


def _disagreements(site: SiteResults, first: ModelResults, second: ModelResults) -> Iterator[str]:
    compared = {
        "biting_cut": "the cut in biting",
        "breakpoint": "the breakpoint",
    }
    for quantity, subject in compared.items():
        if _apart(first.thresholds[quantity], second.thresholds[quantity]):
            yield subject
    if (name := site.leading) is None:
        return
    curves = [model.stopping(name)["elimination"] for model in (first, second)]
    gaps = (curves[0] - curves[1]).abs()
    if gaps.max() > PROBABILITY_GAP:
        widest = int(gaps.to_numpy().argmax())
        each = (
            f"{chance(curve[widest])} by the {model.title}"
            for model, curve in zip((first, second), curves, strict=True)
        )
        when = f"after {widest} more rounds" if widest else "with no more rounds"
        yield f"the chance of elimination, which {when} is {listing(each)}"


def agreement(site: SiteResults) -> str | None:
    models = [model for model in site.trusted if "breakpoint" in model.thresholds]
    if len(models) < 2:
        return None
    found = [each for pair in combinations(models, 2) for each in _disagreements(site, *pair)]
    if not found:
        return "Two different models were fitted, and agree within their intervals."
    return (
        f"The two models disagree on {listing(dict.fromkeys(found))}. The combined answer allows"
        " for both."
    )


def held_out_record(model: ModelResults) -> str | None:
    rows = model.rows[model.rows["held_out"] & model.rows["median"].notna()]
    if rows.empty:
        return None
    return listing(
        f"{int(group['inside'].sum())} of {len(group)} for {words(str(quantity))}"
        for quantity, group in rows.groupby("quantity", sort=False)
    )


def undecided(model: ModelResults) -> str:
    """Say which of the estimated parameters the data leave open."""
    summary, parts = model.tables["summary"], []
    names = summary["parameter"].map(words)
    summary = summary.assign(
        name=names.where(names == summary["symbol"], names + " (" + summary["symbol"] + ")")
    )
    phrases = {
        "undecided": "They leave {} undecided: the prior speaks there.",
        "bounded only from above": "They bound {} only from above.",
        "bounded only from below": "They bound {} only from below.",
    }
    decided = summary[model.decided]
    parts.append(
        "The data narrow down"
        f" {listing(decided['name']) if len(decided) else 'none of the parameters'}."
    )
    for verdict, phrase in phrases.items():
        if len(chosen := summary[summary["verdict"] == verdict]):
            parts.append(phrase.format(listing(chosen["name"])))
    for first, second, correlation in model.outcome.ridges:
        parts.append(
            f"They fix {words(first)} and {words(second)} only in combination: the posterior is a "
            f"ridge (rank correlation {correlation:.2f})."
        )
    outside = summary[
        (summary["published"] < summary["lower"]) | (summary["published"] > summary["upper"])
    ]
    # An undecided parameter's interval is its prior's, and says nothing of the published value.
    outside = outside[outside["verdict"] != "undecided"]
    if len(outside):
        parts.append(
            f"The published value lies outside the 95% interval for {listing(outside['name'])}."
        )
    return " ".join(parts)


def cautions(site: SiteResults) -> Iterator[str]:
    for model in site.trusted:
        if model.at_brink:
            yield (
                f"The {model.title} explains the data by putting the site within {BRINK_PERCENT}%"
                " of its threshold. Biting varies by more than that from year to year in places"
                " that stay endemic, so treat its breakpoint and its chances of elimination as"
                " optimistic."
            )
    for model in site.forecasters if site.treating else ():
        if model.decisions[site.treating[0], "breakpoint", "elimination"]["median"] < 0.8:
            yield (
                "Reaching the breakpoint does not assure elimination. Just after a round, mf"
                " understate the worms that are left, and the people whom they miss remain a"
                " reservoir."
            )
            break
    for model in site.trusted:
        if record := held_out_record(model):
            yield f"Held-out observations inside the {model.title}'s 95% intervals: {record}."
    open_ended = [
        f"{(~model.decided).sum()} of the {model.title}'s {len(model.tables['summary'])} parameters"
        for model in site.trusted
    ]
    if open_ended:
        yield (
            f"The data leave {listing(open_ended)} undecided or bounded on one side only, so these"
            " answers rest partly on priors."
        )
    if site.forecasters and site.site.vector_name != "anopheles":
        yield (
            "Nets are assumed to work as they do against Anopheles. No figure was found for"
            f" {site.site.vector_name.title()}, against which they may do much less."
        )
    if site.forecasters:
        yield (
            f"Prevalence is of all ages, in {site.site.blood_ul:,g} µl of blood. Forecasts know of"
            " nothing that was done after the tables end."
        )


def comparisons(site: SiteResults) -> Iterator[str]:
    titles = {model.name: model.title for model in site.models}
    for row in site.comparison.to_dict("records"):
        gap, error = row["difference"], row["standard_error"]
        better = titles[row["model"] if gap > 0 else row["other_model"]]
        # The standard error understates the uncertainty of a small difference.
        clear = abs(gap) > max(4, 2 * error)
        verdict = (
            f"The {better} predicts them better."
            if clear
            else "The data do not tell the models apart."
        )
        warning = f" Warning: {row['warning']}." if isinstance(row["warning"], str) else ""
        yield (
            f"On the {row['observations']} observations that they share, PSIS-LOO scores the"
            f" {titles[row['model']]} at {row['elpd_loo']:.1f} and the {titles[row['other_model']]}"
            f" at {row['other_elpd_loo']:.1f}, a difference of {abs(gap):.1f} with standard error"
            f" {number(error)}. {verdict} The largest Pareto k is"
            f" {row['largest_pareto_k']:.2f}.{warning}"
        )
