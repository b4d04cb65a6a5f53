"""MULTIFAN-CL's catch-conditioned assessment, standalone and as a component of an MSE."""

from flpy.models.catch_conditioned.assessment import Assessment
from flpy.models.catch_conditioned.component import CatchConditioned
from flpy.models.catch_conditioned.gears import Fishery, Survey
from flpy.models.catch_conditioned.levels import solve_levels
from flpy.models.catch_conditioned.results import Fit, Reconstruction, Retrospective
from flpy.models.catch_conditioned.settings import Selectivity, Settings

__all__ = [
    "Assessment",
    "CatchConditioned",
    "Fishery",
    "Fit",
    "Reconstruction",
    "Retrospective",
    "Selectivity",
    "Settings",
    "Survey",
    "solve_levels",
]
