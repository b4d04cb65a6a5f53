"""Faults of the R tools, tried on every kind of component."""

import functools

import attrs
import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import flpy
from flpy import FLQuant, Lognormal
from flpy.classes.tree import map_quants
from flpy.models import mse
from tests.mse.fishery import (
    AIMS,
    FIRST,
    ICES,
    LAST,
    VARIANTS,
    YEARS,
    both,
    by_iter,
    fishery,
    noisy,
    plain,
    simulated,
    variant,
    with_catches,
    with_tac,
)

every_variant = pytest.mark.parametrize("name", VARIANTS)
AMOUNTS = [
    "ssb",
    "biomass",
    "f",
    "catch",
    "landings",
    "discards",
    "tac",
    "effort",
    "revenue",
    "costs",
]


@functools.cache
def batch(name):
    return variant(name).run(iters=5, seed=3)


@every_variant
def test_results_do_not_depend_on_the_batch(name):
    assert variant(name).run(iters=5, seed=3, chunk=4) == batch(name)


@every_variant
def test_an_iteration_uses_its_own_inputs(name):
    def at(levels):
        model = variant(name)
        return model.replace(
            biols={n: b.replace(n=b.n * levels) for n, b in model.biols.items()},
            advice=model.advice.replace(tac=model.advice.tac / levels),
        )

    runs = (at(levels).run(iters=2, seed=3, keep="summary") for levels in (by_iter(1.5, 0.6), 0.6))
    among, alone = (result.summary().sel(iter=2) for result in runs)
    xr.testing.assert_allclose(among, alone, rtol=1e-6 if "surplus" in name else 1e-10)


@every_variant
def test_the_order_of_stocks_fleets_and_metiers_changes_nothing(name):
    def backwards(items):
        return dict(reversed(items.items()))

    model = variant(name)
    fleets = {
        n: fleet.replace(
            metiers={
                k: m.replace(catches=backwards(m.catches))
                for k, m in backwards(fleet.metiers).items()
            }
        )
        for n, fleet in backwards(model.fleets).items()
    }
    shuffled = model.replace(
        biols=backwards(model.biols),
        fleets=fleets,
        advice=map_quants(model.advice, lambda q: q.isel(quant=slice(None, None, -1))),
    )
    expected = batch(name).summary()
    found = shuffled.run(iters=5, seed=3, keep="summary").summary()
    xr.testing.assert_equal(found.sel(stock=expected.stock, fleet=expected.fleet), expected)


@functools.cache
def extremes(name):
    """Iterations with no TAC, no fish, no capacity, and a boundless appetite."""
    model, fish = variant(name), by_iter(1, 0, 1, 1)
    model = with_catches(model, catch_q=by_iter(1e-3, 1e-3, 1e-3, 0.5), landings_n=0, discards_n=0)
    effort = by_iter(100, 100, 0, 100)
    return model.replace(
        biols={n: b.replace(n=b.n * fish) for n, b in model.biols.items()},
        fleets={n: f.replace(effort=effort, capacity=effort) for n, f in model.fleets.items()},
        advice=model.advice.replace(tac=model.advice.tac * by_iter(0, 1, 1, 1e5)),
    ).run()


@every_variant
def test_catch_never_exceeds_the_fish_that_exist(name):
    result = extremes(name)
    for stock in ("cod", "sole"):
        catches = (c for f in result.fleets.values() for _, s, c in f._catches() if s == stock)
        left = result.biols[stock].n - sum(catch.catch_n for catch in catches)
        assert left.sel(year=simulated(result).year.values).values.min() >= 0


@every_variant
def test_zeros_give_zeros_and_finite_values(name):
    summary = simulated(extremes(name))
    assert np.isfinite(summary[AMOUNTS].to_array()).all()
    if name != "mid-year":  # Its rule reopens the fishery within the year.
        assert (summary["landings"].sel(year=FIRST, iter=1) == 0).all()
    assert (summary["catch"].sel(iter=[2, 3]) == 0).all()
    assert not summary["advice_failed"].any()


@pytest.mark.parametrize(
    "rule",
    [
        attrs.evolve(ICES, max_increase=0.1, max_decrease=0.1),
        mse.TargetRule(aims=AIMS),
        mse.TargetRule(aims=[mse.Aim("f", 0.25), mse.Aim("f", max=1.1, relative_to=-1)]),
        mse.IndexRatioRule(),
        mse.IndexSlopeRule(),
        mse.PidRule(kp=0.5, max_change=0.1),
    ],
)
def test_a_closed_fishery_reopens(rule):
    closed = FLQuant(400.0, year=YEARS).assign(0.0, year=slice(FIRST, FIRST + 2))
    procedure = mse.Procedure(rule=rule, years=range(FIRST + 2, LAST))
    tac = with_tac(fishery(management={"cod": procedure}), cod=closed).run().advice.tac
    assert float(tac.sel(stock="cod", year=FIRST + 2)) == 0
    assert float(tac.sel(stock="cod", year=FIRST + 3)) > 300


def test_reference_points_by_iteration_when_there_are_as_many_years():
    levels = np.linspace(0.1, 0.4, len(YEARS))
    model = fishery(management={"cod": attrs.evolve(ICES, fmsy=by_iter(*levels))})
    together = model.run().advice.tac
    for place in (1, 15):
        alone = fishery(management={"cod": attrs.evolve(ICES, fmsy=levels[place])}).run().advice.tac
        np.testing.assert_allclose(together.sel(iter=place + 1).values, alone.values, rtol=1e-12)


@settings(max_examples=8)
@given(st.floats(0.5, 1.0), st.floats(1e-6, 1e6))
def test_the_choke_stock_is_found_despite_rounding(alpha, scale):
    model = with_catches(fishery(years=(FIRST, FIRST)), alpha=alpha)
    model = model.replace(fleets={n: f.replace(capacity=np.inf) for n, f in model.fleets.items()})
    summary = simulated(with_tac(model, sole=min(scale, 10.0) / 3).run()).sel(fleet="trawl")
    assert summary["choke"].values.ravel().tolist() == [0, 1, 0]
    assert summary["quota_uptake"].sel(stock="sole").item() == pytest.approx(1, rel=1e-10)


def test_one_age_one_year_one_fleet_and_one_iteration():
    biol = flpy.FLBiol(n=FLQuant(100.0, age=1, year=2020), m=0.2, wt=2.0, mat=1.0, plusgroup=1)
    catches = {"cod": flpy.FLCatchExt(catch_q=0.01)}
    model = flpy.MSE(
        years=2020,
        biols={"cod": biol},
        srs={"cod": flpy.FLSRsim(params={"a": 30.0})},
        fleets={"boat": flpy.FLFleetExt(metiers={"line": flpy.FLMetierExt(catches=catches)})},
        advice=flpy.Advice(tac={"cod": 20.0}),
    )
    assert float(model.run().fleets["boat"].effort) == pytest.approx(20 / (2 * np.exp(-0.1)))
    numbers = model.replace(years=(2020, 2021)).run().biols["cod"].n
    assert plain(numbers)[1] == pytest.approx((100 * np.exp(-0.1) - 10) * np.exp(-0.1) + 30)


_SLOPE = attrs.evolve(ICES, btrigger=5000.0)


def _observing(**errors):
    return {
        "management": {"cod": mse.Procedure(rule=_SLOPE, observation=mse.AgeObservation(**errors))}
    }


NOISE = Lognormal(cv=0.3)
_BIOMASS_RULE = mse.TargetRule(aims=mse.Aim("f", 0.1), basis="landings")
SOURCES = {
    "recruitment": lambda m: m.replace(srs=noisy(m).srs),
    "growth": lambda m: m.replace(bds=noisy(m).bds),
    "implementation": lambda m: m.replace(management={"cod": mse.Procedure(implementation=NOISE)}),
    "survey": lambda m: m.replace(
        management={
            "cod": mse.Procedure(
                rule=mse.PidRule(kp=1.0), surveys={"survey": mse.AbundanceSurvey(error=NOISE)}
            )
        }
    ),
    **{
        field.name: lambda m, name=field.name: m.replace(**_observing(**{name: NOISE}))
        for field in attrs.fields(mse.AgeObservation)
        if field.name.endswith("_error") and field.name != "ageing_error"
    },
    **{
        f"total {name}": lambda m, name=name: m.replace(
            management={
                "crab": mse.Procedure(
                    rule=_BIOMASS_RULE, observation=mse.BiomassObservation(**{name: NOISE})
                )
            }
        )
        for name in ("biomass_error", "landings_error", "discards_error")
    },
}


@pytest.mark.parametrize("source", SOURCES)
def test_each_source_of_variation_widens_the_result(source):
    model = fishery(behaviour=both(mse.MixedFishery(rule="mean")))
    assert (
        simulated(SOURCES[source](model).run(iters=3, keep="summary"))["biomass"].std("iter").max()
        > 0.01
    )


def test_without_a_source_of_variation_the_iterations_are_the_same():
    summary = simulated(fishery(management={"cod": ICES}).run(iters=3, keep="summary"))
    assert (summary["biomass"] == summary["biomass"].sel(iter=1)).all()
