"""Tuning finds what an independent calculation does, or says that nothing will do."""

import attrs
import numpy as np
import pytest
from scipy.optimize import brentq

import flpy
from flpy.models.evaluation import Criteria, Objective, tune
from flpy.models.evaluation.tuning import adjusted
from flpy.models.mse import Aim, HarvestRateRule, TargetRule
from tests.evaluation.fishery import fishery

MSE = fishery(noise=0, names=["cod"])


def lowest_biomass(rate):
    """Schaefer's model from 2020, with each TAC set by the biomass of two years before."""
    biomass, catches = [500.0], [125.0, 125.0]
    for year in range(6):
        now = biomass[year]
        biomass.append(now + 0.5 * now * (1 - now / 1000) - catches[year])
        catches.append(rate * now)
    return min(biomass)


def above(blim):
    return Criteria(
        reference_points={"cod": {"blim": blim}}, objectives=Objective("risk2", at_most=0)
    )


def test_the_highest_catch_within_the_risk_lies_on_the_boundary(tmp_path):
    tuning = tune(MSE, "rate", (0.1, 0.42), above(350))
    exact = brentq(lambda rate: lowest_biomass(rate) - 350, 0.25, 0.42)
    assert 0 <= exact - tuning.value <= 0.32 / 512
    assert tuning.trials.sizes["value"] <= 21
    assert tuning.apply(MSE).management["cod"].rule.rate == tuning.value
    assert tuning.plot().axes[-1].get_xlabel() == "rate"
    flpy.save(tuning, tmp_path / "tuning.nc")
    assert flpy.load(tmp_path / "tuning.nc") == tuning


def test_an_optimum_inside_the_objectives_is_found_too():
    def near_600(summary):
        return -abs(summary["ssb"].sel(year=2023) - 600)

    criteria = Criteria(statistics={"near": near_600}, maximise="near")
    tuning = tune(
        MSE.replace(years=(2021, 2023)),
        lambda x: {"cod": HarvestRateRule(rate=x)},
        (0, 0.3),
        criteria,
    )
    assert tuning.value == pytest.approx(0.05, abs=0.3 / 512)  # 500 + 125 − 500 · 0.05 = 600


def test_it_says_when_no_value_meets_the_objectives():
    tuning = tune(MSE.replace(years=(2021, 2022)), "rate", (0.5, 2), above(501), relative=True)
    assert tuning.value is None
    assert not tuning.trials["meets"].any()
    with pytest.raises(flpy.FlpyError, match="No level meets the rule"):
        tuning.apply(MSE)


def test_a_setting_is_replaced_or_multiplied_for_the_chosen_stocks():
    both = fishery()
    changed = adjusted(both, 2.0, "rate", ("hake",), relative=True).management
    assert [changed[name].rule.rate for name in ("cod", "hake")] == [0.25, 0.5]
    rule = TargetRule(aims=[Aim("f", 0.3), Aim("catch", max=9)])
    nested = adjusted(both.replace(management={"cod": rule}), 5.0, "aims[2].max", None, False)
    assert nested.management["cod"].rule == attrs.evolve(
        rule, aims=[Aim("f", 0.3), Aim("catch", max=5)]
    )


@pytest.mark.parametrize(
    ("parameter", "between", "options", "words"),
    [
        ("rat", (0, 1), {}, "Did you mean 'rate'"),
        ("rate", (1, 0), {}, "lower and a higher"),
        ("rate", (0, np.inf), {}, "lower and a higher"),
        ("rate", (-1, 1), {}, "at least 0"),
        ("index", (0, 1), {"relative": True}, "not a number"),
        ("rate", (0, 1), {"stocks": "Cod"}, "Did you mean 'cod'"),
    ],
)
def test_bad_arguments_are_refused_before_any_run(parameter, between, options, words):
    with pytest.raises(flpy.FlpyError, match=words):
        tune(MSE, parameter, between, above(1), **options)
