"""Every built-in component by name: flpy's, and FLBEIA's."""

from collections.abc import Callable
from functools import partial
from typing import Any

from flpy.models.catch_conditioned.component import CatchConditioned
from flpy.models.mse import protocols
from flpy.models.mse.assessments import SurplusProduction
from flpy.models.mse.catches import Baranov, CobbDouglas
from flpy.models.mse.costs import Costs, PowerCosts
from flpy.models.mse.covariates import SpawningBiomass
from flpy.models.mse.efforts import FixedEffort, MixedFishery, SequentialFishery
from flpy.models.mse.forecast_rules import IcesRule, TargetRule
from flpy.models.mse.grym import Grym
from flpy.models.mse.index_rules import IndexRatioRule, IndexSlopeRule, IndexTargetRule, PidRule
from flpy.models.mse.markets import ElasticPrice, Investment
from flpy.models.mse.observations import AgeObservation, BiomassObservation, PerfectObservation
from flpy.models.mse.populations import AgeStructured, BiomassDynamic, FixedPopulation
from flpy.models.mse.profit import MaxProfit
from flpy.models.mse.status_rules import HarvestRateRule, RampRule
from flpy.models.mse.surveys import AbundanceSurvey


def _nothing() -> None:
    """FLBEIA names the absence of a component; flpy leaves it out."""


def _table(*own: type, **flbeia: Callable[..., Any]) -> dict[str, Callable[..., Any]]:
    return {kind.__name__: kind for kind in own} | flbeia


#: By protocol and name, what makes a component from its settings.
COMPONENTS: dict[type, dict[str, Callable[..., Any]]] = {
    protocols.Population: _table(
        AgeStructured,
        BiomassDynamic,
        FixedPopulation,
        Grym,
        ASPG=partial(AgeStructured, plusgroup=True, recruits_spawn=False),
        ASPG_Baranov=partial(
            AgeStructured, plusgroup=True, recruits_spawn=False, survival="baranov"
        ),
        BDPG=BiomassDynamic,
        fixedPopulation=FixedPopulation,
    ),
    protocols.CatchModel: _table(
        CobbDouglas,
        Baranov,
        CobbDouglasAge=CobbDouglas,
        CobbDouglasBio=partial(CobbDouglas, by="biomass"),
    ),
    protocols.EffortModel: _table(
        FixedEffort,
        MixedFishery,
        SequentialFishery,
        MaxProfit,
        fixedEffort=FixedEffort,
        SMFB=MixedFishery,
        SSFB=SequentialFishery,
    ),
    protocols.PriceModel: _table(ElasticPrice, elasticPrice=ElasticPrice, fixedPrice=_nothing),
    protocols.CostModel: _table(Costs, PowerCosts, TotalCostsPower=PowerCosts),
    protocols.CapitalModel: _table(Investment, SCD=Investment, fixedCapital=_nothing),
    protocols.Process: _table(SpawningBiomass, **{"ssb.get": SpawningBiomass}),
    protocols.Observation: _table(
        PerfectObservation,
        AgeObservation,
        BiomassObservation,
        perfectObs=partial(PerfectObservation, first_season=True),
        age2ageDat=partial(AgeObservation, population=False),
        age2agePop=AgeObservation,
        bio2bioDat=partial(BiomassObservation, population=False),
        age2bioDat=partial(BiomassObservation, population=False),
        bio2bioPop=BiomassObservation,
        age2bioPop=BiomassObservation,
        NoObsStock=_nothing,
    ),
    protocols.Survey: _table(
        AbundanceSurvey, ageInd=AbundanceSurvey, bioInd=AbundanceSurvey, NoObsIndex=_nothing
    ),
    protocols.Assessment: _table(SurplusProduction, CatchConditioned, NoAssessment=_nothing),
    protocols.Rule: _table(
        IcesRule,
        TargetRule,
        RampRule,
        HarvestRateRule,
        IndexRatioRule,
        IndexSlopeRule,
        IndexTargetRule,
        PidRule,
        fixedAdvice=_nothing,
        annualTAC=TargetRule,
        IcesHCR=IcesRule,
        neaMAC_ltmp=partial(IcesRule, blim=1670.0, btrigger=2200.0, fmsy=0.22, ssb="observed"),
        FroeseHCR=RampRule,
        aneHCRE=partial(HarvestRateRule, rate=0.3, limit=24, trigger=33, low_tac=7, max_tac=33),
        annexIVHCR=IndexRatioRule,
        ghlHCR=IndexSlopeRule,
        little2011HCR=IndexTargetRule,
        pidHCR=PidRule,
    ),
}
