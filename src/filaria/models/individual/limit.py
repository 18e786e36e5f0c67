"""The names under which releases have offered `paper_equilibrium`."""

from filaria.models.individual.paper_equilibrium import PaperSurveyWeights as Sampling
from filaria.models.individual.paper_equilibrium import equilibrium_curve

__all__ = ["Sampling", "equilibrium_curve"]
