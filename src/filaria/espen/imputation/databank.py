"""What each country's programme gave, and how many it reached, as it told WHO.

The figures are learnt from the World Health Organization's Preventive Chemotherapy (PCT) databank
for lymphatic filariasis, 1999 to 2023, for its African and Eastern Mediterranean regions.
"""

from typing import NamedTuple

from filaria.tables.text import squash

# Higher figures are seldom of everyone, as young children and pregnant women are not treated.
_MOST_PERCENT = 85


class Programme(NamedTuple):
    """A country's record.

    Attributes:
        names: Its ISO codes and names, between bars.
        regimens: Those in use from each year on, the most widely given first.
        coverage: The median of its yearly programme coverages up to each year, in percent. A year
            over 100% is left out, and a median needs three years.
    """

    names: str
    regimens: dict[int, str]
    coverage: dict[int, int]

    def regimens_in(self, year: int) -> list[str]:
        """Return that year's regimens, or the first ones for a year before any report."""
        since = max((each for each in self.regimens if each <= year), default=min(self.regimens))
        return self.regimens[since].split()

    def coverage_by(self, year: int | None) -> tuple[int, float] | None:
        """Return the last median that uses no report after `year`, with the year it runs to."""
        last = max((each for each in self.coverage if each <= (year or each)), default=None)
        return (last, min(self.coverage[last], _MOST_PERCENT) / 100) if last else None


_PROGRAMMES = (
    Programme("AGO|AO|Angola", {2016: "IA"}, {2023: 47}),
    Programme("BEN|BJ|Benin", {2002: "IA"}, {2005: 77, 2010: 81, 2015: 81, 2020: 81}),
    Programme("BFA|BF|Burkina Faso", {2001: "IA"}, {2005: 77, 2009: 78, 2015: 80, 2023: 79}),
    Programme(
        "CAF|CF|Central African Republic|CAR",
        {2010: "IA", 2018: "ALB IA", 2023: "IA ALB"},
        {2014: 78, 2023: 78},
    ),
    Programme("CIV|CI|Cote d'Ivoire|Ivory Coast", {2009: "IA"}, {2015: 78, 2023: 76}),
    Programme("CMR|CM|Cameroon|Cameroun", {2008: "IA"}, {2010: 75, 2015: 79, 2021: 78}),
    Programme(
        "COD|CD|Democratic Republic of the Congo|Congo, DRC|Congo (Kinshasa)|DRC|DR Congo",
        {2014: "IA", 2018: "IA ALB", 2020: "ALB", 2021: "IA ALB"},
        {2023: 95},
    ),
    Programme(
        "COG|CG|Congo|Congo (Brazzaville)|Republic of the Congo",
        {2013: "IA", 2019: "ALB IA"},
        {2015: 82, 2023: 82},
    ),
    Programme("COM|KM|Comoros", {2001: "DA", 2021: "IDA DA"}, {2004: 73, 2007: 75, 2021: 71}),
    Programme("EGY|EG|Egypt", {2000: "DA"}, {2005: 95, 2010: 95, 2013: 94}),
    Programme("ERI|ER|Eritrea", {2016: "DA"}, {2023: 85}),
    Programme("ETH|ET|Ethiopia", {2009: "IA"}, {2015: 79, 2023: 82}),
    Programme("GHA|GH|Ghana", {2000: "IA"}, {2005: 72, 2010: 71, 2015: 74, 2023: 73}),
    Programme("GIN|GN|Guinea", {2014: "IA"}, {2023: 81}),
    Programme("GNB|GW|Guinea-Bissau", {2011: "IA"}, {2015: 74, 2023: 74}),
    Programme("GNQ|GQ|Equatorial Guinea", {2021: "ALB"}, {}),
    Programme(
        "KEN|KE|Kenya",
        {2002: "DA", 2019: "DA IDA", 2020: "IDA", 2022: "DA"},
        {2005: 79, 2008: 76, 2015: 67, 2022: 78},
    ),
    Programme("LBR|LR|Liberia", {2012: "IA"}, {2023: 74}),
    Programme(
        "MDG|MG|Madagascar",
        {2005: "DA", 2020: "IDA DA", 2022: "DA IDA"},
        {2010: 76, 2015: 74, 2023: 75},
    ),
    Programme("MLI|ML|Mali", {2005: "IA"}, {2010: 82, 2015: 82, 2018: 81}),
    Programme("MOZ|MZ|Mozambique", {2009: "IA"}, {2014: 81, 2023: 80}),
    Programme("MWI|MW|Malawi", {2008: "IA"}, {2010: 83, 2013: 82}),
    Programme("NER|NE|Niger", {2007: "IA"}, {2010: 72, 2015: 72, 2023: 73}),
    Programme("NGA|NG|Nigeria", {2000: "IA"}, {2005: 59, 2010: 64, 2015: 68, 2023: 73}),
    Programme("SDN|SD|Sudan", {2013: "IA"}, {2022: 78}),
    Programme("SEN|SN|Senegal", {2007: "IA"}, {2009: 75, 2015: 69, 2023: 72}),
    Programme("SLE|SL|Sierra Leone", {2007: "IA"}, {2010: 72, 2015: 78, 2023: 78}),
    Programme("SSD|SS|South Sudan", {2017: "IA", 2022: "IA ALB", 2023: "IA"}, {2023: 89}),
    Programme(
        "STP|ST|Sao Tome and Principe|Sao Tome & Principe", {2018: "DA", 2019: "IDA"}, {2020: 72}
    ),
    Programme("TCD|TD|Chad", {2016: "IA"}, {2022: 78}),
    Programme("TGO|TG|Togo", {2000: "IA"}, {2005: 80, 2009: 83}),
    # The databank has DA alone in 2014 and 2016, which cannot hold where there is onchocerciasis.
    Programme(
        "TZA|TZ|Tanzania|Tanzania (Mainland)|Tanzania (Zanzibar)|United Republic of Tanzania",
        {2000: "IA", 2014: "IA DA", 2017: "IA"},
        {2005: 67, 2010: 72, 2015: 72, 2023: 73},
    ),
    Programme("UGA|UG|Uganda", {2002: "IA"}, {2005: 71, 2010: 71, 2015: 68, 2019: 71}),
    Programme("YEM|YE|Yemen", {2002: "IA"}, {2005: 79, 2009: 81, 2011: 82}),
    Programme("ZMB|ZM|Zambia", {2013: "DA"}, {2020: 92}),
    Programme("ZWE|ZW|Zimbabwe", {2016: "DA"}, {}),
)
_BY_NAME = {squash(name): each for each in _PROGRAMMES for name in each.names.split("|")}


def programme_of(*names: str) -> Programme | None:
    """Return the record of the first name or ISO code that is known."""
    return next((_BY_NAME[key] for key in map(squash, names) if key in _BY_NAME), None)
