"""Pages, from the results of one short fit to an invented village."""

import io
import re
from collections import defaultdict

import pandas as pd
import pytest

import filaria
from filaria.analysis.stages.figures import read_results
from filaria.reporting import pages
from filaria.reporting.site_section import section
from tests.support import BASELINE, TINY


@pytest.fixture(scope="module")
def stored():
    fit = filaria.fit(
        pd.read_csv(io.StringIO(BASELINE)),
        models=["age_structured"],
        config=TINY | {"sampling": {"walkers": 40, "max_steps": 10, "min_ess": 5, "max_r_hat": 3}},
    )
    fit.forecast()
    return fit


@pytest.fixture
def site(stored):
    """The village's results, as its page is drawn from them."""
    return read_results(stored._results, stored._settings, stored.advice)


def test_a_sites_page_gives_its_advice_and_its_thresholds(site):
    page = pages.site_page(section(site, defaultdict(type(None))), pytest.fail)
    assert f"{site.advice.advice.capitalize()}." in page
    quoted = [float(each) for each in re.findall(r"cut in biting of ([\d.]+)%", page)]
    cuts = [model.thresholds["biting_cut"]["median"] for model in site.models]
    assert quoted[-1:] == pytest.approx(cuts, rel=0.05)


def test_many_sites_get_an_overview_and_links_in_place_of_figures(site):
    one = section(site, defaultdict(type(None)))
    sections = [one | {"slug": f"s{number}"} for number in range(300)]
    settings = {"seed": 1, "failures": {}}
    page = pages.report(sections, {}, {}, {("a", "b")}, settings, read_figure=pytest.fail)
    assert page.count('href="s299/report.html"') == 2
    assert len(page) < 3e6


@pytest.mark.parametrize(("cut", "share"), [(4, 0.6), (40, 1)])
def test_the_overview_keeps_the_cautions_of_its_numbers(site, cut, share):
    for model in (*site.models, site.combined):
        model.thresholds["biting_cut"]["median"] = cut
        model.thresholds["breakpoint"]["share_defined"] = share
    part = section(site, defaultdict(type(None)))
    page = pages.report([part], {}, {}, {("a", "b")}, {"seed": 1, "failures": {}}, pytest.fail)
    overview = re.search(r'(?s)<table class="sortable">.*?</table>', page)[0]
    assert overview.count("optimistic") == overview.count("in 60% of draws") == (cut == 4)


def test_a_table_of_whole_numbers_can_be_reported(site):
    site.combined.tables["stopping"]["elimination"] = 0
    site.combined.tables["prospects"]["median"] = 0
    part = section(site, defaultdict(type(None)))
    assert part["overview"][0]["cells"]["elimination"]["text"] == "under 1%"
