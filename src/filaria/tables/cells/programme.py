"""The words in which a programme records its surveys, their results and its decisions.

Each function gives our spelling of a cell. A cell that is not known is returned as it is, so that
whoever acts on it can tell that it was not understood.
"""

import re

from filaria.tables.text import meaning, squash, words

BASELINE, PRE_TAS, EMS = "baseline", "pre-TAS", "EMS"
# Night blood of only those who had antigen, which belongs with their village's antigen survey.
POSITIVES_BLED = "positives bled"
PASS, FAIL = "pass", "fail"
STOP, SURVEIL = "stop MDA", "continue surveillance"
TO_REST = STOP, SURVEIL
CONTINUE, RESTART, PROCEED = "continue MDA", "restart MDA", "proceed to TAS"

_AGAIN = "(?:re|repeat|repeated|repetee?|reprise(?:du|de)?)?"
_ASSESSMENT = re.compile(
    f"{_AGAIN}(?:(?P<TAS>tas|transmissionassessment(?:survey)?|evaluationdelatransmission)"
    f"|(?P<IIS>iis|idaimpactsurvey))(?:no?)?(?P<number>[1-9]|i{{1,3}})?{_AGAIN}(?:survey)?"
)
COMMUNITY_LABELS = {
    BASELINE: "baseline|mapping|remapping|pre(mda|treatment|intervention)|cartographie|debase",
    PRE_TAS: f"{_AGAIN}pre(tas|transmissionassessment)[1-9]?",
    EMS: f"{_AGAIN}(ems|epidemiologicalmonitoring)[1-9]?",
    "sentinel site": "(site)?sentinel(le)?(site)?|ss|(ss|sentinel(site)?)(and)?spot(check)?(site)?",
    "spot check": "spotcheck(site)?|sitedecontrole",
    "follow-up": r"(followup|suivi)\d*|midterm|midline|endline|community|post(mda|treatment)",
    "surveillance": "(post(mda|treatment|validation))?surveillance|pts|pvs",
    POSITIVES_BLED: "positivesbled",
}
_RESULTS = {
    PASS: "pass(ed)?|reussie?|succes|aprovado",
    FAIL: "fail(ed|ure)?|notpassed|didnotpass|echec|echouee?|reprovado",
}
_MDA = "(mda|treatment|treating|(de|du|la|le)*(tdm|dmm|traitement))?"
DECISIONS = {
    STOP: f"(stop(ped)?|arret(er)?){_MDA}|mdastopped",
    SURVEIL: "(continue|continuer|poursuivre)?(la)?surveillance|staystopped",
    CONTINUE: f"(continuer?|poursuivre){_MDA}",
    RESTART: f"(restart|resume|reprendre|reprise){_MDA}",
    PROCEED: "(proceed(to)?|conduct|eligiblefor)(tas|iis)1?",
}
_BY_DAY = {"day", "daytime", "diurnal", "jour", "diurne", "dia", "diurno", "morning", "afternoon"}


def assessment_named(label: str | None) -> tuple[str, int] | None:
    """Return TAS or IIS with its number in the series, which is 0 if it has none."""
    if not (found := _ASSESSMENT.fullmatch(squash(label or ""))):
        return None
    number = found["number"] or "0"
    return "TAS" if found["TAS"] else "IIS", int(number) if number.isdigit() else len(number)


def survey_label(text: str) -> str | None:
    """Return a survey's label, or None if the cell only numbers the survey."""
    if assessment := assessment_named(text):
        return f"{assessment[0]}{assessment[1] or ''}"
    if re.fullmatch(r"(s|survey|round|wave|phase|visit)?\d*", squash(text)):
        return None
    bare = re.sub("^enquete|survey$", "", squash(text))
    return meaning(bare, COMMUNITY_LABELS) or text


def is_known_label(text: str) -> bool:
    return bool(assessment_named(text)) or survey_label(text) in COMMUNITY_LABELS


def survey_result(text: str) -> str | None:
    return meaning(squash(text), _RESULTS) or text or None


def decision(text: str) -> str | None:
    return meaning(squash(text), DECISIONS) or text or None


def says_by_day(text: str) -> bool:
    """Return whether a text speaks of daytime blood.

    `Day 14` of a trial does not, and a provocative dose of DEC brings mf out by day.
    """
    said = words(re.sub(r"(?i)(day|jour|dia)\W*\d+(?![\d:h])", "", text))
    return not (_BY_DAY.isdisjoint(said) or any(word.startswith("provo") for word in said))
