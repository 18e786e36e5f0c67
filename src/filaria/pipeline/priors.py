"""The learnt priors that a step is to use."""

from filaria.config.learnt import LearntPriors
from filaria.pipeline.step import Step
from filaria.resources import SHIPPED_PRIORS
from filaria.sites.studies import read_learnt


def learnt_priors(step: Step) -> LearntPriors | None:
    """Return the shipped ones if the settings have their hash, or else the user's, if any."""
    files = [SHIPPED_PRIORS] if step.settings.get("learnt_priors") else step.inputs("learnt_priors")
    return read_learnt(files[0]) if files else None
