"""Every table in a config takes the same options, and nets reach the units that they name."""

from pathlib import Path

import pytest

from filaria.config.reading import parse_yaml, read_configs
from filaria.errors import InputError
from filaria.espen.sites import read_export
from filaria.pipeline.plan import load
from filaria.sites.ingest import read_tables

pytestmark = pytest.mark.usefixtures("cases")


def nets_of(plan):
    return {
        slug.partition("_")[0]: {each.year: each.treated_nets for each in site.vector_control}
        for slug, site in plan.sites.items()
    }


def with_nets(rows, renamed=("", "")):
    export = Path("espen_sites.csv")
    export.write_text(export.read_text().replace(*renamed))
    Path("nets.csv").write_text(f"unit,year,coverage\n{rows}")
    return load({"espen": {"surveys": "espen_sites.csv", "nets": "nets.csv"}})


def test_nets_take_where_and_columns():
    nets = nets_of(load(read_configs([Path("nets_with_where.yaml")])[0]))
    assert nets == {"norvale": {2015: 0.415, 2016: 0.52}, "sudmere": {}, "eastwick": {}}


def test_each_unit_gets_its_regions_nets():
    upland, coast = {2015: 0.42, 2016: 0.55}, {2015: 0.31, 2016: 0.47}
    plan = load(read_configs([Path("nets_by_region.yaml")])[0])
    assert nets_of(plan) == {"norvale": upland, "sudmere": upland, "eastwick": coast}
    assert plan.warnings == []


def test_a_units_own_row_comes_before_its_regions():
    nets = nets_of(with_nets("Upland,2015,0.4\nUpland,2016,0.5\nNorvale,2016,0.9\n"))
    assert (nets["norvale"], nets["sudmere"]) == ({2015: 0.4, 2016: 0.9}, {2015: 0.4, 2016: 0.5})


@pytest.mark.parametrize(("other", "sudmere"), [("Coast", {2015: 0.4}), ("Eastwick", {})])
def test_a_name_of_both_a_region_and_a_unit_is_read_like_the_others(other, sudmere):
    plan = with_nets(f"Norvale,2015,0.4\n{other},2015,0.3\n", ("Upland", "Norvale"))
    assert (nets_of(plan)["norvale"], nets_of(plan)["sudmere"]) == ({2015: 0.4}, sudmere)
    assert "both a region and a unit are called 'Norvale'" in plan.warnings[0]


def test_a_region_of_two_countries_or_of_none_is_refused():
    with pytest.raises(InputError, match="no unit called 'Lowland'"):
        with_nets("Lowland,2015,0.4\n")
    with pytest.raises(InputError, match="each have a region called 'Upland'"):
        with_nets("Upland,2015,0.4\n", ("Ruritania,Coast", "Utopia,Upland"))


def test_an_export_takes_every_option():
    text = Path("espen_sites.csv").read_text().replace("Examined", "Testés")
    text = text.replace("Norvale", "Żory").replace(",", ";").replace(".", ",")
    Path("saved.csv").write_text(text, encoding="cp1250")
    options = {"encoding": "cp1250", "decimal": ",", "columns": {"examined": "Testés"}}
    options |= {"path": "saved.csv", "where": {"IU_ID": [9101, 9103]}}
    export = read_export(load({"espen": {"surveys": options}}).config.espen)
    assert [unit.label for unit in export.units] == ["Eastwick, Ruritania", "Żory, Ruritania"]
    assert export.units[1].prevalence["examined"].tolist() == [100, 320]
    for wrong, cause in (({"IU_ID": 1}, "no row has '1'"), ({"Zone": 1}, "no row of headers")):
        with pytest.raises(InputError, match=cause):
            load({"espen": {"surveys": options | {"where": wrong}}})


def test_a_site_sheet_takes_every_option():
    rows = "Village;prevalence;Phase;annual_biting_rate\nŻory;survey.csv;1;1,250\nb;survey.csv;2;\n"
    Path("sites.csv").write_text(rows, encoding="cp1250")
    options = {"encoding": "cp1250", "decimal": ".", "columns": {"site": "Village"}}
    plan = load({"site_sheet": options | {"path": "sites.csv", "where": {"Phase": 1}}})
    assert [(s.label, s.annual_biting_rate) for s in plan.sites.values()] == [("Żory", 1250)]


def test_a_papers_table_takes_options():
    usual = load({}).config.papers.sri_lanka.tables["decay"]
    Path("saved.csv").write_text(Path(usual.path[0]).read_text("utf-8"), encoding="utf-16-le")
    tables = {"decay": {"path": "saved.csv", "encoding": "utf-16-le"}}
    given = load({"papers": {"sri_lanka": {"tables": tables}}}).config.papers.sri_lanka.tables
    assert given["decay"].encoding == "utf-16-le"
    assert read_tables(given)["decay"].frame.equals(read_tables({"decay": usual})["decay"].frame)


def test_a_site_s_table_takes_the_settings_that_settle_a_doubt():
    Path("given.csv").write_text("Zone,Drugs,Coverage\nNorth,IA,70\nSouth,ALB,60\n")
    text = "path: given.csv\nignore: Zone\nfill: {year: 2019}\nrepeat_rounds: true"
    settings = {"prevalence": "survey.csv", "treatment": parse_yaml(text, "typed")}
    site = load({"sites": {"a": settings}}).sites["a"]
    rounds = read_tables(site.sources)["treatment"].frame
    assert rounds.to_numpy().tolist() == [[2019, 1, "IA", 0.7], [2019, 7, "ALB", 0.6]]


def test_a_site_sheet_may_ignore_a_column():
    Path("sites.csv").write_text("site,prevalence,Contact\na,survey.csv,Ama\n")
    with pytest.raises(InputError, match="`ignore` it"):
        load({"site_sheet": "sites.csv"})
    assert list(load({"site_sheet": {"path": "sites.csv", "ignore": ["Contact"]}}).sites) == ["a"]


def test_a_unit_whose_name_is_mended_keeps_the_folder_of_its_results():
    export = Path("espen_sites.csv")
    export.write_text(export.read_text().replace("Norvale", "BÃ©lÃ©mÃ©"), encoding="utf-8")
    settings = {"espen": {"surveys": "espen_sites.csv"}}
    assert load(settings).sites["beleme_9101"].label == "Bélémé, Ruritania"
    Path("results/ba_la_ma_9101").mkdir(parents=True)
    Path("results/ba_la_ma_9101/site.json").write_text("{}")
    plan = load(settings)
    assert plan.sites["ba_la_ma_9101"].label == "Bélémé, Ruritania"
    assert "beleme_9101" not in plan.sites
    again = read_export(plan.config.espen, folders=set(plan.exported))
    assert [unit.slug for unit in again.units] == list(plan.exported)


def test_more_walkers_than_could_be_held_are_refused():
    with pytest.raises(InputError, match="walkers"):
        load({"sampling": {"walkers": 100_000_000}})
