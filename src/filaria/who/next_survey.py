"""The design of the next survey on a place's calendar."""

from collections.abc import Sequence
from typing import NamedTuple

from filaria.phrases import aged, listing
from filaria.who.history import ProgrammeHistory
from filaria.who.machine import Step
from filaria.who.rules import COMMUNITY_SAMPLE, COMMUNITY_VILLAGES, community_cutoff


class Design(NamedTuple):
    """Whom a survey examines. `examined` and `cutoff` are of each village, if it has `villages`."""

    step: Step
    rounds_before: tuple[int, ...]  # their years
    test: str
    age_min: int
    age_max: int | None
    examined: int
    cutoff: int
    villages: tuple[str | None, ...] = ()  # None is one that the programme is yet to choose
    clusters: int | None = None

    @property
    def wording(self) -> str:
        ages = aged(self.age_min, self.age_max)
        if not self.villages:
            where = f", in {listing(self.step.areas)}" if any(self.step.areas) else ""
            return f"{self.step.action}, a survey of {self.test} in people {ages}{where}"
        lead = "a " * self.step.action.endswith("survey") or "the "
        text = (
            f"{lead}{self.step.action}, of {self.test} in {self.examined} people {ages} in each of"
            f" {len(self.villages)} villages"
        )
        return f"{text}, including {listing(self.step.villages)}" if self.step.villages else text


def _villages(history: ProgrammeHistory, step: Step) -> tuple[str | None, ...]:
    """Return every village that must be cleared, or else the worst of those surveyed last."""
    named = [s for s in history.seen if s.village and not (s.of_children or s.held_out)]
    worst = sorted(named, key=lambda s: (s.year, s.positive / (s.examined or 1), s.village))[-1:]
    known = step.villages or tuple(each.village for each in worst)
    return *known, *[None] * (COMMUNITY_VILLAGES - len(known))


def next_survey(history: ProgrammeHistory, calendar: Sequence[Step]) -> Design:
    place = next(at for at, step in enumerate(calendar) if step.kind != "round")
    step, rules = calendar[place], history.rules
    before = tuple(each.year for each in calendar[:place])
    if step.kind == "community":
        test = history.community_test
        sample = COMMUNITY_SAMPLE, community_cutoff(COMMUNITY_SAMPLE, test)
        villages = _villages(history, step)
        return Design(step, before, test, rules.community_min_age, None, *sample, villages)
    examined, clusters = rules.sample
    whom = rules.test, rules.min_age, rules.max_age
    return Design(step, before, *whom, examined, rules.most_positives(examined), (), clusters)
