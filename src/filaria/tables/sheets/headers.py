"""The kinds of table, and the headers by which their columns are recognised."""

import re
from dataclasses import dataclass, field, replace
from functools import lru_cache

from filaria.tables.cells.dates import MONTHS
from filaria.tables.sheets.languages import in_english
from filaria.tables.subjects import names_other_test
from filaria.tables.text import meaning, plain, squash, words

MONTH_COLUMNS = tuple(f"month_{month}" for month in range(1, 13))
SEXES = {
    "male": "male males m men man boy boys masculin masculino homme hommes",
    "female": "female females f women woman girl girls feminin feminino femme femmes",
    "both": "both bothsexes all total combined mf maleandfemale malefemale mixed tous ensemble",
}
TESTS = {
    "mf": "mf microfilaria microfilariae microfilaraemia microfilaremia microfilaremie "
    "microfilaires microfilarial microfilarias mikrofilaria smear bloodsmear nightblood "
    "parasitological bloodfilm",
    "antigen": "antigen ag cfa ict fts og4c3 antigene antigenaemia antigenemia antigenemie "
    "ictag ftsag antigenio antigeno qfat binax binaxnow",
}
_PHRASES = {
    r"filariasis[ _]test[ _]strips?": "fts",
    r"night[ _]blood|(blood|thick)[ _](film|smear)s?": "smear",
    r"gouttes?[ _]epaisses?|gota[ _](espessa|gruesa)": "smear",
}
SEX_OF = {word: sex for sex, spellings in SEXES.items() for word in spellings.split()}
TEST_OF = {word: test for test, spellings in TESTS.items() for word in spellings.split()}

# Patterns match a whole header, reduced to letters and digits with % as "pct". Nothing in brackets
# is thrown away, because "Age (months)" and "Biting rate (per night)" must not be recognised.
_COUNT = "(?:no|n|num|number|nb|nbr|nombre|count)?(?:of|de|d)?"
_PEOPLE = "(?:people|persons|personnes|individuals|subjects|children|slides|samples)?"
_IN_YEARS = "(?:in)?(?:years?|yrs?|y|ans)?"
_SHARE = "(?:pct|fraction|proportion)"
_WATER = "(?:in)?(?:mm|cm|in|inch|inches)?(?:(?:per|a|par)?(?:day|d|jour|month|mois|year)1?)?"
_RAIN = "(?:rain|rains|rainfall|precip|precipitations?|prcp|pluies?|pluviometrie)"
_EVAPORATION = "(?:pan|potential|reference)?(?:evap|evaporation|evapotranspiration|pet|et0|eto|etp)"
_MONTHLY = "(?:mean|average|avg|total)?(?:monthly|daily)?"
_PER_1000 = "(?:per)?(?:1000|thousand)(?:people|population|personyears)?"
_EXAMINED = f"{_COUNT}{_PEOPLE}(?:examine[de]?s?|exam|tested|testee?s|sampled|screened|surveyed)"
_RESULT = "(?:test|diagnostic)?results?(?:of)?"
_POSITIVE = "(?:positives?|pos|positifs?|positivos|infected|carriers)"

_YEAR = "(?:survey|mda|treatment|calendar)?(?:years?|yr|annee|ano)(?:of)?(?:survey|mda|treatment)?"
_YEAR += "|dateofsurveyyear"
_DATE = "(?:survey|mda|treatment|round)?date(?:of|de|d)?(?:survey|mda|treatment|enquete)?|yearmonth"
_WHEN = {"year": _YEAR, "date": _DATE}
_MONTH = {"month": "(?:mda|treatment)?(?:months?|mon|mois|mes)(?:no|number|name)?"}
_AGES = {
    "age": f"(?:ages?|idade|edad)(?:groups?|grp|bands?|class|range|category)?(?:surveyed)?"
    f"{_IN_YEARS}(?:minmax)?"
    f"|(?:groupe|tranche|classe)s?d?ages?{_IN_YEARS}",
    "age_min": f"(?:age(?:min|from|start|low|lower)|(?:min|minimum|lower|from)age){_IN_YEARS}",
    "age_max": f"(?:age(?:max|to|end|high|upper)|(?:max|maximum|upper|to)age){_IN_YEARS}",
}
_POPULATION = "(?:total)?(?:population|pop)(?:size|total|atrisk)?"
_NETS = "(?:treated|bed|mosquito)?(?:net|itn|llin)s?"
# How a survey was done. These go only by our own names.
DESIGN = ("antigen_kit", "village_choice", "shared_by")
# What a programme records beside a survey's counts. `result` is told from a count by its cells.
RECORDED = {
    "survey": "(?:survey|assessment|enquete)(?:type|label|kind)?"
    "|type(?:of|d|de)?(?:survey|enquete)",
    "evaluation_unit": "(?:name(?:of)?)?(?:evaluationunit|eu)(?:name)?|united?evaluation",
    "cutoff": "(?:critical|tas)?cutoff(?:value|threshold)?|critical(?:value|threshold)"
    "|seuil(?:critique)?|valeurseuil",
    "result": ".*(?:result|outcome|verdict|status|pass).*",
    "decision": "(?:programme|program|mda)?decision(?:taken|made)?",
    "blood_taken": ".*(?:blood|time|timing|night|period|collect|sampl|heure|moment|prelev).*",
}
# The kinds whose rows are samples from a place's villages.
SAMPLED = ("prevalence", "coverage_surveys", "mosquitoes")
_VILLAGE = "(?:village|community|site|location|locality|localite)(?:name)?"
_TOOK = "a?(?:swallowed|took|taken|ingested|avalee?s?|pris)"
_DRUGS = "(?:the|les?)?(?:ivm|ivermectine?|mectizan|dec|drugs?|tablets?|medicaments?|comprimes?)?"
_ALBENDAZOLE = "(?:alb|albendazole)"
_TREATED = f"(?:{_TOOK}{_DRUGS}{_ALBENDAZOLE}?|treated|traitee?s?)"
_NEVER = f"(?:never|jamais)(?:been|ete)?(?:{_TREATED}|{_DRUGS}{_ALBENDAZOLE}?)"
_INSECTS = "(?:female)?(?:mosquito(?:e?s)?|females|moustiques|femelles)"
_POOLS = "(?:pools|lots)"
_TESTED = "(?:tested|examined|screened|analy[sz]ed|processed|pooled|testee?s|analysee?s)"
_PARASITE = "(?:wb|wbancrofti|lf)?(?:dna|q?pcr)?"


@dataclass(frozen=True)
class Kind:
    columns: tuple[str, ...]  # of the finished frame
    patterns: dict[str, str]  # every column that a file may have; the first match wins
    needs: tuple[str, ...]  # each entry is satisfied by any of its |-separated columns
    extras: tuple[str, ...] = ()  # in the frame only where some row has one


KINDS = {
    "prevalence": Kind(
        (
            *("year", "test", "age_min", "age_max", "sex", "examined", "positive"),
            *("mf_mean", "mf_se", "blood_volume_ul", "village"),
        ),
        {
            **_WHEN,
            **_AGES,
            "test": "(?:diagnostic)?(?:test|method|assay)(?:type|used)?|diagnostic",
            "sex": "sex|sexe|sexo|gender",
            "examined": f"{_EXAMINED}(?:n|no|count)?|n|no|samplesize|denominator",
            "positive": f"{_COUNT}{_PEOPLE}{_POSITIVE}(?:n|no|count|cases)?|cases|status"
            f"|{_RESULT}|{_POSITIVE}cases"
            f"|(?:no|n|number)(?:of)?{_POSITIVE}pct|(?:{_POSITIVE}|nn|npct)(?:n|nn|npct|nnpct)?"
            f"|{_POSITIVE}(?:examined|tested)(?:pct)?|nnpct",
            "retest": f"(?:retest|(?:repeat|second)(?:test)?)(?:{_RESULT})?",
            "final_result": f"final(?:{_RESULT})|{_RESULT}final",
            "prevalence": f"{_SHARE}?(?:prevalence|prev|positivity|rate|positivityrate)(?:in)?"
            f"{_SHARE}?|{_SHARE}{_POSITIVE}?|{_POSITIVE}{_SHARE}",
            "mf_count": "(?:mf|microfilariae?)(?:count|counts|load|density|perslide|persample)"
            "|(?:no|number)(?:of)?(?:mf|microfilariae)|mf(?:count)?(?:per|in)?\\d+(?:[uμ]|micro)l",
            "mf_mean": "mfmean(?:count)?|(?:arithmetic)?mean(?:no)?mf(?:count)?(?:se)?",
            "mf_se": "(?:mf)?(?:se|sem|standarderror)",
            "blood_volume_ul": "(?:blood|smear|sample|volume)(?:volume|vol)?(?:in)?"
            "(?:[uμ]l|microl(?:it(?:re|er)s?)?)|bloodvolume",
            "village": _VILLAGE,
            **{name: squash(name) for name in DESIGN},
        },
        ("positive|prevalence|mf_count|final_result",),
        (*DESIGN, *RECORDED),
    ),
    "transmission": Kind(
        ("year", "annual_biting_rate", "infective_fraction", "l3_per_infective"),
        {
            **_WHEN,
            "annual_biting_rate": "(?:abr|(?:annual|yearly)bitingrate)(?:abr)?"
            "(?:(?:bites)?(?:per)?person(?:per|a)?year)?|bites(?:per)?person(?:per|a)?year",
            "infective_fraction": f"{_SHARE}?(?:of)?(?:infective|infectivity)(?:mosquitoes|rate)?"
            f"{_SHARE}?",
            "l3_per_infective": "(?:mean)?(?:l3|larvae)(?:per)?infective(?:mosquito)?",
        },
        ("year|date", "annual_biting_rate"),
    ),
    "treatment": Kind(
        ("year", "month", "regimen", "coverage"),
        {
            **_WHEN,
            **_MONTH,
            "regimen": "(?:drug|mda|treatment)?(?:regimen|regime|scheme)|drugs?(?:used)?"
            "|treatment|traitement|medicaments?|typeofmda|mdatype|drugcombination",
            "rounds_a_year": "(?:no|number)?(?:of)?rounds(?:per|a|in)?year|(?:mda)?frequency",
            "coverage": f"{_SHARE}?"
            "(?:epi|epidemiological|therapeutic|mda|treatment|reported|population)?"
            f"(?:coverage|cov|couverture|cobertura)(?:rate)?(?:in)?{_SHARE}?",
            "round_assumed": "roundassumed",
        },
        ("year|date|month", "regimen", "coverage"),
        ("round_assumed", "round_planned"),
    ),
    "nets": Kind(
        ("unit", "year", "coverage"),
        {
            **_WHEN,
            "unit": "(?:ius?|(?:implementation)?unit|district|admin2)(?:name|id)?",
            "coverage": f"{_SHARE}?(?:{_NETS}(?:use|usage|coverage)?|coverage)(?:in)?{_SHARE}?",
        },
        ("unit", "year|date", "coverage"),
    ),
    "incidence": Kind(
        ("year", "cases", "examined", "population"),
        {
            **_WHEN,
            "cases": f"{_COUNT}(?:new|detected|reported|mf)?(?:cases|cas|{_POSITIVE})(?:detected)?",
            "examined": _EXAMINED,
            "population": _POPULATION,
        },
        ("year|date", "cases"),
    ),
    "climate": Kind(
        ("year", "month", "rainfall_mm", "evaporation_mm"),
        {
            **_WHEN,
            "month": f"{_MONTH['month']}|statistics",  # the World Bank's "Jan Average"
            "rainfall_mm": f"{_MONTHLY}{_RAIN}(?:sum|total)?{_WATER}|prectot(?:corr)?(?:sum)?",
            "evaporation_mm": f"{_MONTHLY}{_EVAPORATION}{_WATER}",
            "value": "value|amount|mm(?:per)?(?:day|month)?",
            "variable": "variable|parameter|element|quantity|measure",
            "unit": "units?",
            "total": "(?:annual|yearly)?total(?:mm)?|annual|ann|sum",
            **{
                column: "|".join(f"{name}(?:mm)?" for name, at in MONTHS.items() if at == month)
                + f"|0?{month}"
                for month, column in enumerate(MONTH_COLUMNS, 1)
            },
        },
        ("month|date|month_1", "rainfall_mm|evaporation_mm|value|month_1"),
    ),
    "demography": Kind(
        ("age_min", "age_max", "percent"),
        {
            **_AGES,
            "percent": f"(?:{_SHARE}|share)(?:of)?(?:people|population|total)?(?:pct)?"
            f"|{_POPULATION}(?:{_SHARE}|share)?|count|number|people|persons|total|effectif",
            **{
                sex: f"(?:{SEXES[sex].replace(' ', '|')})(?:{_POPULATION})?{_SHARE}?"
                f"|(?:{_POPULATION}|{_SHARE}){sex}s?"
                for sex in ("male", "female")
            },
            "sex": "sex|gender",
        },
        ("age|age_min", "percent|male"),
    ),
    "mortality": Kind(
        ("age_min", "age_max", "deaths_per_1000"),
        {**_AGES, "deaths_per_1000": f"(?:deaths?|mortality)(?:rate)?{_PER_1000}"},
        ("age|age_min", "deaths_per_1000"),
    ),
    "births": Kind(
        ("year", "births_per_1000"),
        {**_WHEN, "births_per_1000": f"(?:crude)?births?(?:rate)?{_PER_1000}|crudebirthrate|cbr"},
        ("year|date", "births_per_1000"),
    ),
    "yearly_rain": Kind(
        ("year", "rainfall_mm"),
        {"year": _YEAR, "rainfall_mm": f"(?:total)?(?:annual|yearly)?{_RAIN}(?:in)?(?:mm)?"},
        ("year", "rainfall_mm"),
    ),
    "decay": Kind(
        ("first_year", "last_year", "decay_time_years", "population", "area_km2"),
        {
            "first_year": "(?:first|start|from)year",
            "last_year": "(?:last|end|to)year",
            "decay_time_years": f"(?:decaytime|timeconstant){_IN_YEARS}",
            "population": _POPULATION,
            "area_km2": "area(?:in)?(?:km2|sqkm)",
        },
        ("first_year", "last_year", "decay_time_years"),
    ),
    "coverage_surveys": Kind(
        ("year", "village", "age_min", "age_max", "asked", "treated", "never_treated"),
        {
            **_WHEN,
            **_AGES,
            "village": "village",
            "asked": f"{_COUNT}{_PEOPLE}(?:asked|interviewed|surveyed|respondents|enquetee?s"
            "|interrogee?s)|samplesize",
            "treated": f"{_COUNT}{_PEOPLE}(?:who)?{_TREATED}",
            "received": f"{_COUNT}{_PEOPLE}a?(?:received|offered|recus?){_DRUGS}{_ALBENDAZOLE}?",
            "never_treated": f"{_COUNT}{_PEOPLE}{_NEVER}",
            "coverage": f"{_SHARE}?(?:surveyed|survey|epi|epidemiological)?(?:coverage|couv"
            f"|couverture)(?:epidemiologique|enquetee)?{_SHARE}?"
            f"|{_SHARE}{_TREATED}|{_TREATED}{_SHARE}",
            "never_share": f"{_SHARE}{_NEVER}|{_NEVER}{_SHARE}",
            "asked_at": "askedat",
        },
        ("treated|never_treated|received|coverage|never_share",),
        ("asked_at",),
    ),
    "mosquitoes": Kind(
        ("year", "village", "genus", "method", "stage", "mosquitoes", "pools", "positive"),
        {
            **_WHEN,
            "date": f"{_DATE}|collectiondate|dateofcollection|datedecollecte",
            "village": "village",
            "genus": "(?:mosquito|vector)?(?:genus|species)|vector|genre|especes?|vecteur",
            "method": "(?:test|method|methode|assay)",
            "stage": "(?:larval|parasite)?(?:stage|stade)",
            "mosquitoes": f"mosquitoes|{_COUNT}(?:{_INSECTS})?{_TESTED}",
            "dissected": f"{_COUNT}(?:{_INSECTS})?(?:dissected|dissequee?s)",
            "pools": f"{_COUNT}{_POOLS}{_TESTED}?|total{_POOLS}",
            "pool": "pool(?:id|no|number|code)?|(?:code|numero)(?:du)?pool",
            "pool_size": f"(?:average|avg|mean)?poolsize|{_COUNT}(?:{_INSECTS})?(?:in|per|par)"
            "(?:pool|lot)|taille(?:moyenne)?(?:du|des?)?(?:pool|lot)s?",
            "positive": f"{_COUNT}{_POOLS}?{_PARASITE}{_POSITIVE}{_POOLS}?"
            f"|(?:pool)?{_PARASITE}(?:results?|resultats?)(?:pcr)?",
            "negative": f"{_COUNT}{_POOLS}?(?:negatives?|neg|negatifs?){_POOLS}?",
            "infected": f"{_COUNT}(?:{_INSECTS})?(?:infected|infectee?s)(?:anystage)?",
            "infective": f"{_COUNT}(?:{_INSECTS})?(?:(?:infective|infectante?s)(?:l3)?|withl3)",
        },
        ("positive|negative|infected|infective", "pools|pool_size|pool|dissected"),
    ),
}
# Headers that serve only where no plainer one does.
_LOOSE = {
    "nets": {
        "coverage": f"{_SHARE}?(?:of)?(?:population|people|persons)?(?:that|who)?(?:slept|sleeping)"
        f"under(?:an?)?{_NETS}(?:lastnight)?{_SHARE}?"
    },
    "demography": {
        "percent": "total(?:persons|people|bothsexes)|bothsexes",
        "male": "totalmales?",
        "female": "totalfemales?",
    },
    "mosquitoes": {"mosquitoes": f"(?:total)?{_COUNT}{_INSECTS}"},
}
MEASURES = ("examined", "positive", "prevalence", "mf_mean", "mf_se")
RESULTS = ("positive", "retest", "final_result")  # of one person's tests, in order
# What a form's group or a question's prefix may stand before, as in `child/p_age_yrs`.
_FORM_FIELDS = {*RESULTS, "age", "sex", "village", "date", "mf_count", "blood_volume_ul"}
_NOT_THE_PERSON = {"birth", "mother", "head", "parent", "mean", "median", "school", "non", "not"}


@dataclass(frozen=True)
class Column:
    """What a header stands for. `Males mf +ve` is `positive`, for one sex and one test."""

    name: str
    sex: str | None = None
    test: str | None = None
    # How far the header had to be interpreted. Of two rivals, the plainer one is taken.
    distance: int = field(default=0, compare=False)


def header_words(header: str) -> list[str]:
    text = plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", header))
    text = (
        re.sub(r"\+ ?(ves?)?", " positive ", text).replace("#", " no ").replace("‰", " per 1000 ")
    )
    for phrase, word in _PHRASES.items():
        text = re.sub(phrase, word, text)
    return words(re.sub(r"%|per ?cent(age)?|pourcentage", " pct ", text))


@lru_cache(maxsize=4096)
def recognise(header: str, kind: str) -> Column | None:
    if len(header) > 100:
        return None
    parts = header_words(header)
    if kind == "coverage_surveys":
        return _of_coverage_survey(header)
    if column := _recognise(parts, kind):
        return column
    if (english := in_english(parts)) != parts:
        # These languages put a noun before what describes it, but a unit stays at the end.
        units = [word for word in english if word in ("pct", "mm", "ul", "μl")]
        turned = [word for word in reversed(english) if word not in units] + units
        if column := _recognise(english, kind) or _recognise(turned, kind):
            return replace(column, distance=1)
    if name := meaning("".join(parts), _LOOSE.get(kind, {})):
        return Column(name, distance=2)
    return _form_field(header) if kind == "prevalence" else None


def _of_coverage_survey(header: str) -> Column | None:
    """Recognise a header that may be a form's field, such as `person/p_avale_ivm`."""
    field = header if " " in header else re.split(r"[/.:\-]", header)[-1]
    parts = header_words(re.sub(r"^([a-z]\d?_|p )", "", field, flags=re.I))
    for distance, spelt in enumerate((parts, in_english(parts))):
        if name := _match(spelt, "coverage_surveys"):
            # Albendazole is also given alone, against other worms, so the other drug tells more.
            alone = re.search(f"(?<!ivm)(?<!dec){_ALBENDAZOLE}$", "".join(parts))
            return Column(name, distance=distance + 2 * bool(alone))
    return None


def _form_field(header: str) -> Column | None:
    name = re.sub(r"^[a-z]\d?_", "", re.split(r"[/.:\-]", header)[-1], flags=re.I)
    group = header.removesuffix(name)
    if not group or " " in header or names_other_test(header):
        return None
    column = recognise(name, "prevalence")
    if not column or column.name not in _FORM_FIELDS or _NOT_THE_PERSON & {*header_words(group)}:
        return None
    if column.name in RESULTS:
        test = column.test or test_named_in(group)
        return Column(column.name, None, test, 2) if test or "result" in plain(name) else None
    return replace(column, distance=2)


def test_named_in(text: str) -> str | None:
    """Return "mf" or "antigen", if the text names just one of them and no other test."""
    parts = [re.sub(r"(?<=[a-z]{2})\d$", "", part) for part in header_words(text)]
    named = {TEST_OF[word] for word in (*parts, squash(text)) if word in TEST_OF}
    # As a header of its own, CAg more often holds levels than results.
    named |= {"antigen"} if "cag" in parts else set()
    return named.pop() if len(named) == 1 and not names_other_test(text) else None


def _numbered_result(parts: list[str]) -> Column | None:
    """Recognise `FTS result 1` as a person's test, and `FTS result 2` as its repeat."""
    spelt = " ".join(parts)
    found = re.search(r"\b(first|second)\b|(?<=.)([12])(?=( results?)?$)", spelt)
    rest = (spelt[: found.start()] + spelt[found.end() :]).split() if found else []
    if not found or not all(
        word in TEST_OF or re.fullmatch("test|results?", word) for word in rest
    ):
        return None
    test = test_named_in(" ".join(rest))
    name = "retest" if found[0] in ("2", "second") else "positive"
    return Column(name, None, test, 1) if test or "result" in "".join(rest) else None


def _recognise(parts: list[str], kind: str) -> Column | None:
    if (name := _match(parts, kind)) or kind != "prevalence":
        return Column(name) if name else None
    if numbered := _numbered_result(parts):
        return numbered
    tests = {TEST_OF[part] for part in parts if part in TEST_OF}
    sexes = {SEX_OF[part] for part in parts if part in SEX_OF and part not in TEST_OF}
    if len(tests) > 1 or len(sexes) > 1 or not tests | sexes:
        return None
    sex, test = next(iter(sexes), None), next(iter(tests), None)
    sexless = [part for part in parts if part in TEST_OF or part not in SEX_OF]
    rest = [part for part in sexless if part not in TEST_OF]
    # A bare "Males" or "mf" heads counts of positives, perhaps written 72/364.
    name = _match(sexless, kind) or (_match(rest, kind) if rest else "positive")
    return Column(name, sex, test) if name in (*MEASURES, *RESULTS) else None


def is_own_name(header: str, column: Column) -> bool:
    return squash(header) == squash(column.name)


def _match(parts: list[str], kind: str) -> str | None:
    return meaning("".join(parts), KINDS[kind].patterns)


def english_words(header: str) -> list[str]:
    return in_english(header_words(header))
