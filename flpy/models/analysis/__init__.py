"""Analyses of an assessed stock: recruitment curves, forecasts and reference points."""

from flpy.models.analysis.equilibria import Equilibrium, equilibrium, reference_points
from flpy.models.analysis.projection import Projection, project
from flpy.models.analysis.recruitment import fit_recruitment
from flpy.models.analysis.targets import Target

__all__ = [
    "Equilibrium",
    "Projection",
    "Target",
    "equilibrium",
    "fit_recruitment",
    "project",
    "reference_points",
]
