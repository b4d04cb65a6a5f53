"""The closed-loop simulation, and the components that it is built from."""

from flpy.classes.plain.evidence import Estimate
from flpy.models.mse.assessments import SurplusProduction
from flpy.models.mse.behaviour import Behaviour, LandingObligation
from flpy.models.mse.catches import Baranov, CobbDouglas
from flpy.models.mse.costs import Costs, PowerCosts
from flpy.models.mse.covariates import Effect, SpawningBiomass
from flpy.models.mse.efforts import FixedEffort, MixedFishery, SequentialFishery
from flpy.models.mse.forecast import Forecast
from flpy.models.mse.forecast_rules import Aim, IcesRule, TargetRule
from flpy.models.mse.grym import Grym
from flpy.models.mse.index_rules import IndexRatioRule, IndexSlopeRule, IndexTargetRule, PidRule
from flpy.models.mse.markets import ElasticPrice, Investment
from flpy.models.mse.model import MSE
from flpy.models.mse.observations import AgeObservation, BiomassObservation, PerfectObservation
from flpy.models.mse.populations import AgeStructured, BiomassDynamic, FixedPopulation
from flpy.models.mse.procedure import Procedure
from flpy.models.mse.profit import MaxProfit
from flpy.models.mse.result import MSEResult
from flpy.models.mse.status_rules import HarvestRateRule, RampRule
from flpy.models.mse.surveys import AbundanceSurvey

__all__ = [
    "MSE",
    "AbundanceSurvey",
    "AgeObservation",
    "AgeStructured",
    "Aim",
    "Baranov",
    "Behaviour",
    "BiomassDynamic",
    "BiomassObservation",
    "CobbDouglas",
    "Costs",
    "Effect",
    "ElasticPrice",
    "Estimate",
    "FixedEffort",
    "FixedPopulation",
    "Forecast",
    "Grym",
    "HarvestRateRule",
    "IcesRule",
    "IndexRatioRule",
    "IndexSlopeRule",
    "IndexTargetRule",
    "Investment",
    "LandingObligation",
    "MSEResult",
    "MaxProfit",
    "MixedFishery",
    "PerfectObservation",
    "PidRule",
    "PowerCosts",
    "Procedure",
    "RampRule",
    "SequentialFishery",
    "SpawningBiomass",
    "SurplusProduction",
    "TargetRule",
]
