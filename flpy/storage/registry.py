"""The classes that files may hold, by names that never change.

A file only selects from this table, so reading one cannot import or run anything else. To add a
class, give it a line; its constructor must take the fields that it shows.
"""

import importlib

SAVED_CLASSES = {
    "Advice": "flpy.classes.advice:Advice",
    "BiolSchedule": "flpy.classes.schedule:BiolSchedule",
    "Bootstrap": "flpy.classes.recruit_noise:Bootstrap",
    "DoubleNormal": "flpy.classes.shapes:DoubleNormal",
    "CatchConditionedAssessment": "flpy.models.catch_conditioned.assessment:Assessment",
    "CatchConditionedFishery": "flpy.models.catch_conditioned.gears:Fishery",
    "CatchConditionedFit": "flpy.models.catch_conditioned.results:Fit",
    "CatchConditionedPredictions": "flpy.models.catch_conditioned.predictions:Predictions",
    "CatchConditionedReconstruction": "flpy.models.catch_conditioned.results:Reconstruction",
    "CatchConditionedRetrospective": "flpy.models.catch_conditioned.results:Retrospective",
    "CatchConditionedSelectivity": "flpy.models.catch_conditioned.settings:Selectivity",
    "CatchConditionedSettings": "flpy.models.catch_conditioned.settings:Settings",
    "CatchConditionedSurvey": "flpy.models.catch_conditioned.gears:Survey",
    "Comparison": "flpy.models.evaluation.comparison:Comparison",
    "Criteria": "flpy.models.evaluation.criteria:Criteria",
    "Equilibrium": "flpy.models.analysis.equilibria:Equilibrium",
    "FLBDsim": "flpy.classes.bdsim:FLBDsim",
    "FLBiol": "flpy.classes.biol:FLBiol",
    "FLCatchExt": "flpy.classes.fleet:FLCatchExt",
    "FLFleetExt": "flpy.classes.fleet:FLFleetExt",
    "FLIndex": "flpy.classes.index:FLIndex",
    "FLMetierExt": "flpy.classes.fleet:FLMetierExt",
    "FLSR": "flpy.classes.sr:FLSR",
    "FLSRsim": "flpy.classes.srsim:FLSRsim",
    "FLStock": "flpy.classes.stock:FLStock",
    "FleetSchedule": "flpy.classes.schedule:FleetSchedule",
    "GrymResult": "flpy.models.grym.result:GrymResult",
    "GrymLimit": "flpy.models.grym.rules:Limit",
    "GrymRules": "flpy.models.grym.rules:Rules",
    "LengthWeight": "flpy.classes.shapes:LengthWeight",
    "Logistic": "flpy.classes.shapes:Logistic",
    "Lognormal": "flpy.classes.noise:Lognormal",
    "Objective": "flpy.models.evaluation.criteria:Objective",
    "Projection": "flpy.models.analysis.projection:Projection",
    "Proportional": "flpy.classes.recruit_noise:Proportional",
    "MSEResult": "flpy.models.mse.result:MSEResult",
    "Provenance": "flpy.classes.provenance:Provenance",
    "Ramp": "flpy.classes.shapes:Ramp",
    "RebuildingClosure": "flpy.models.rebuilding.parts:Closure",
    "RebuildingEnvironment": "flpy.models.rebuilding.parts:Environment",
    "RebuildingFishery": "flpy.models.rebuilding.parts:Fishery",
    "RebuildingPlan": "flpy.models.rebuilding.plan:Plan",
    "RebuildingPredator": "flpy.models.rebuilding.parts:Predator",
    "RebuildingProblem": "flpy.models.rebuilding.problem:Problem",
    "RebuildingSteps": "flpy.models.rebuilding.parts:Steps",
    "RebuildingStock": "flpy.models.rebuilding.parts:Stock",
    "Table": "flpy.classes.shapes:Table",
    "Uniform": "flpy.classes.draws:Uniform",
    "VonBertalanffy": "flpy.classes.shapes:VonBertalanffy",
    "Tuning": "flpy.models.evaluation.tuning:Tuning",
}


def saved_name(kind: type) -> str | None:
    """The name that files know a class by, if they may hold it."""
    home = f"{kind.__module__}:{kind.__qualname__}"
    return next((name for name, known in SAVED_CLASSES.items() if known == home), None)


def saved_class(name: str) -> type:
    """The class of a name in the table."""
    module, _, attribute = SAVED_CLASSES[name].partition(":")
    return getattr(importlib.import_module(module), attribute)
