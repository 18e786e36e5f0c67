import pytest

from filaria.config.scenarios import Scenario
from filaria.forecast.remedies import remedies
from filaria.forecast.trajectory import ScenarioPlan
from tests.support import BASELINE, make_fit


@pytest.mark.parametrize(
    ("regimen", "before", "later", "offered"),
    [
        ("DA", "DA", None, True),
        ("IA", None, None, False),
        ("DA", "IA", None, False),
        ("DA", None, "IVM", False),
    ],
)
def test_dec_is_never_suggested_where_it_has_been_avoided(regimen, before, later, offered):
    found = remedies(Scenario(coverage=0.65, by_year={3: {"regimen": later}}), regimen, before)
    assert ("three_drugs" in found, "twice_yearly" in found) == (offered, not offered)
    assert (found["all_changes"].regimen == "IDA") == offered


def test_a_remedy_keeps_the_scenarios_later_drugs_and_its_better_nets(tmp_path):
    scenario = Scenario(coverage=0.6, nets=0.75, by_year={3: {"regimen": "IDA"}})
    found = remedies(scenario, "DA", None)
    assert found["more_coverage"].by_year[3].regimen == "IDA"
    inputs = make_fit(tmp_path, "age_structured", prevalence=BASELINE).forecast_inputs()
    worn = {"net_protection": 0.9, "net_killing": 0.2, "net_half_life_years": 1.5}
    own, remedy = (
        ScenarioPlan(inputs, each, 2010, 9, scenario).biting(worn | {"biting_drift": 1})
        for each in (scenario, found["nets"])
    )
    assert (remedy <= own).all()
