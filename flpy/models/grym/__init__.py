"""The Generalised Yield Model: assessments under CCAMLR's decision rules, and their parts."""

from flpy.classes.draws import Uniform
from flpy.classes.recruit_noise import Bootstrap, Proportional
from flpy.classes.schedule import BiolSchedule, FleetSchedule
from flpy.classes.shapes import DoubleNormal, LengthWeight, Logistic, Ramp, Table, VonBertalanffy
from flpy.models.grym.assessment import assess
from flpy.models.grym.demography import (
    advance,
    age_structure,
    draw_recruits,
    survey_recruitment,
    survey_survival,
    virgin_ssb,
)
from flpy.models.grym.one_year import ProjectedYear, project, project_catch
from flpy.models.grym.result import GrymResult
from flpy.models.grym.rules import Rules
from flpy.models.grym.setup import Survey
from flpy.numerics.grym.dates import nodes
from flpy.numerics.grym.quadrature import integrate, interval_mean

__all__ = [
    "BiolSchedule",
    "Bootstrap",
    "DoubleNormal",
    "FleetSchedule",
    "GrymResult",
    "LengthWeight",
    "Logistic",
    "ProjectedYear",
    "Proportional",
    "Ramp",
    "Rules",
    "Survey",
    "Table",
    "Uniform",
    "VonBertalanffy",
    "advance",
    "age_structure",
    "assess",
    "draw_recruits",
    "integrate",
    "interval_mean",
    "nodes",
    "project",
    "project_catch",
    "survey_recruitment",
    "survey_survival",
    "virgin_ssb",
]
