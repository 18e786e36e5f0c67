"""One run of the workflow on a made-up district, which all these tests share."""

import pytest

import filaria
from tests import support
from tests.planning.district import CONFIG, DISTRICT, NAME


@pytest.fixture(scope="session")
def results(once):
    def run(folder):
        support.write_config(folder, {NAME: DISTRICT}, **CONFIG)
        support.filaria(folder, "run", "--cores", 1)

    return once("planning", run) / "results"


@pytest.fixture(scope="session")
def district(results):
    return filaria.load(results, NAME)
