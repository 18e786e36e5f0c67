"""The list of papers, which is also the `papers` section of the configuration."""

from typing import Literal, cast

from pydantic import field_validator

from filaria.papers.gambhir_michael.settings import GambhirMichael
from filaria.papers.ishii.settings import Ishii
from filaria.papers.mutuwatta.settings import Mutuwatta
from filaria.papers.mwamtobe.settings import Mwamtobe
from filaria.papers.sensitivity.settings import Sensitivity
from filaria.papers.settings import Settings, require_distinct
from filaria.papers.sri_lanka.settings import SriLanka
from filaria.section import Section

Name = Literal["sri_lanka", "gambhir_michael", "ishii", "mwamtobe", "mutuwatta", "sensitivity"]


class Papers(Section):
    run: list[Name]
    sri_lanka: SriLanka
    gambhir_michael: GambhirMichael
    ishii: Ishii
    mwamtobe: Mwamtobe
    mutuwatta: Mutuwatta
    sensitivity: Sensitivity

    @field_validator("run")
    @classmethod
    def _runs_each_once(cls, run: list[Name]) -> list[Name]:
        require_distinct("analyses to run", run)
        return run


def settings_of(paper: str) -> type[Settings]:
    return cast(type[Settings], Papers.model_fields[paper].annotation)


def module(paper: str, part: Literal["analysis", "figures"]) -> str:
    """Return the name of a paper's module.

    It is imported by name, so that an edit to one paper leaves the others' results standing.
    """
    return f"filaria.papers.{paper}.{part}"
