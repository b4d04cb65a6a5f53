"""Inputs as real fisheries have them: zeros, gaps, and settings that differ between stocks."""

import numpy as np
import pytest

from flpy import FlpyError, FLQuant, Lognormal
from flpy.models import mse
from tests.mse.fishery import (
    AIMS,
    FIRST,
    ICES,
    LAST,
    YEARS,
    both,
    by_iter,
    fishery,
    plain,
    simulated,
    with_catches,
    with_tac,
)

BARANOV = dict.fromkeys(("cod", "sole"), mse.AgeStructured(survival="baranov"))


def with_cod(model, part, /, **slots):
    held = getattr(model, part)
    return model.replace(**{part: {**held, "cod": held["cod"].replace(**slots)}})


@pytest.mark.parametrize("slot", ["n", "m", "wt", "mat", "fec", "spwn"])
def test_each_iterations_history_has_its_own_biology(slot):
    model = with_catches(fishery(management={"cod": ICES}), landings_wt=1.0)
    model = with_cod(model, "biols", spwn=0.5)
    given = getattr(model.biols["cod"], slot)
    batch = with_cod(model, "biols", **{slot: given * by_iter(1.0, 0.5)}).run().summary()
    alone = with_cod(model, "biols", **{slot: given * 0.5}).run().summary()
    for name in ("ssb", "biomass", "f", "recruitment", "tac"):
        np.testing.assert_allclose(batch[name].sel(iter=2), alone[name].sel(iter=1), rtol=1e-12)


def test_a_setting_by_stock_gives_each_stock_its_own_value():
    def procedure(x):
        return mse.Procedure(
            rule=mse.HarvestRateRule(rate=x),
            observation=mse.AgeObservation(numbers_error=1 + x, m_error=Lognormal(cv=x)),
            implementation=1 - x,
        )

    def curve(x):
        return fishery().srs["cod"].replace(params={"a": 9e3 * x, "b": 700}, noise=Lognormal(cv=x))

    values = {"cod": 0.1, "sole": 0.2}
    table = dict.fromkeys(values, FLQuant(list(values.values()), stock=list(values)))
    apart, together = (
        fishery(
            management={stock: procedure(x) for stock, x in settings.items()},
            srs={stock: curve(x) for stock, x in settings.items()},
        ).run(iters=2)
        for settings in (values, table)
    )
    assert together.summary().equals(apart.summary())


@pytest.mark.parametrize("setting", ["cv", "bias", "rho"])
def test_noise_needs_its_settings_only_in_the_simulated_years(setting):
    def recruits(value):
        noise = Lognormal(**{"cv": 0.3, setting: value})
        result = with_cod(fishery(), "srs", noise=noise).run(iters=3)
        return simulated(result).recruitment.sel(stock="cod")

    future = FLQuant(0.5, year=range(FIRST, LAST + 1))
    padded = future.window(2010).fillna(0.0 if setting == "rho" else 1.0)
    assert recruits(future).equals(recruits(padded))
    assert recruits(future).notnull().all()


@pytest.mark.parametrize("slot", ["landings_wt", "discards_wt"])
def test_fish_with_a_catch_weight_of_zero_still_die(slot):
    model = with_tac(fishery(behaviour=both(mse.FixedEffort())), cod=10.0)
    zero, missing = with_catches(model, **{slot: 0.0}).run(), model.run()
    assert zero.summary().equals(missing.summary())
    assert zero.fleets == missing.fleets


EFFORTS = [mse.MixedFishery(rule=rule) for rule in ("min", "max", "mean", "previous")]


@pytest.mark.parametrize("effort", [*EFFORTS, mse.MaxProfit()], ids=repr)
def test_a_zero_quota_of_fish_that_a_fleet_cannot_catch_has_no_say(effort):
    def run(crab):
        model = with_tac(fishery(years=(FIRST, FIRST), behaviour={"trawl": effort}), crab=0.0)
        trawl, beam = model.fleets["trawl"], model.fleets["trawl"].metiers["beam"]
        beam = beam.replace(catches={"sole": beam.catches["sole"], **crab})
        trawl = trawl.replace(metiers={**trawl.metiers, "beam": beam})
        return simulated(model.replace(fleets={**model.fleets, "trawl": trawl}).run())

    crab = fishery().fleets["trawl"].metiers["beam"].catches["crab"].replace(catch_q=0.0)
    listed, unlisted = run({"crab": crab}).sel(fleet="trawl"), run({}).sel(fleet="trawl")
    assert unlisted.effort.item() > 0
    np.testing.assert_allclose(listed.effort, unlisted.effort, rtol=1e-5)
    assert listed.choke.sel(stock="crab").item() == 0


def test_a_fleet_that_can_catch_nothing_and_has_no_quota_stays_in_port():
    model = with_tac(with_catches(fishery(), catch_q=0.0), cod=0.0, sole=0.0, crab=0.0)
    assert not simulated(model.run()).effort.any()


def test_a_quota_that_is_cut_to_the_threshold_is_flagged():
    model = fishery(behaviour=both(mse.MixedFishery(rule="crab")), catch_threshold=0.3)
    model = model.replace(fleets={n: f.replace(capacity=np.inf) for n, f in model.fleets.items()})
    summary = with_tac(model, crab=by_iter(110.0, 1e5)).run().summary()
    assert summary.catch_capped.sel(stock="crab", year=FIRST).values.tolist() == [False, True]


def test_an_infinite_tac_gives_infinite_quotas():
    summary = simulated(with_tac(fishery(), cod=np.inf).run()).sel(stock="cod")
    assert np.isinf(summary.quota).all()
    assert not summary.quota_uptake.any()


def test_a_sequential_fleet_keeps_its_plan_while_fleets_answer_each_other():
    effort = mse.SequentialFishery(active=0.3, reallocate="nowhere")
    model = fishery(populations=BARANOV, behaviour={"nets": effort})
    nets = with_tac(model, cod=100.0, crab=500.0).run().fleets["nets"]
    pots = (nets.effort * nets.metiers["pots"].effshare).window(FIRST)
    np.testing.assert_allclose(plain(pots), 0.3 * 400 * 0.5)


def test_recruitment_counts_every_seasons_recruits():
    shares = FLQuant([0.25, 0.75], season=[1, 2])
    model = fishery(2, management={"cod": ICES})
    model = with_cod(model, "srs", model="geomean", params={"a": 1000}, proportion=shares)
    result = model.run()
    np.testing.assert_allclose(simulated(result).recruitment.sel(stock="cod"), 1000)
    np.testing.assert_allclose(result.stocks["cod"].rec().window(FIRST).values, 1000)
    again = model.replace(years=(LAST, LAST), biols=result.biols, fleets=result.fleets).run()
    np.testing.assert_allclose(simulated(again).recruitment.sel(stock="cod"), 1000)


def test_last_years_recruits_come_from_the_biol_if_the_curve_has_none():
    model = with_cod(fishery(), "srs", model="rec ~ 1 * rec.prevY")
    last = float(model.biols["cod"].rec().sel(year=FIRST - 1))
    np.testing.assert_allclose(simulated(model.run()).recruitment.sel(stock="cod"), last)


def test_catches_that_were_never_recorded_are_missing_and_cannot_be_assessed():
    landed = FLQuant(5.0, year=YEARS).assign(np.nan, year=slice(None, 2014))
    model = with_catches(fishery(), landings_n=landed, discards_n=np.nan)
    summary = model.run().summary()
    for name in ("catch", "landings", "discards", "f", "revenue", "profit"):
        assert summary[name].sel(year=slice(None, 2014)).isnull().all()
        assert summary[name].sel(year=slice(2015, None)).notnull().all()
    assessed = mse.Procedure(assessment=mse.SurplusProduction())
    with pytest.raises(FlpyError, match="no fleet has landings_n for 2010, 2011"):
        model.replace(management={"cod": assessed}).check()


@pytest.mark.parametrize("slot", ["n", "m", "wt", "mat"])
def test_a_gap_in_the_years_that_a_forecast_reads_is_refused(slot):
    gappy = getattr(fishery().biols["cod"], slot).assign(np.nan, year=2017)
    with pytest.raises(FlpyError, match=f"IcesRule: the biol's {slot} is missing in 2017"):
        with_cod(fishery(management={"cod": ICES}), "biols", **{slot: gappy}).check()


def test_a_biomass_forecast_uses_the_years_that_are_known():
    model = fishery(management={"crab": mse.TargetRule(aims=AIMS)})
    short = model.biols["crab"].window(2014)
    padded, cut = (
        simulated(model.replace(biols={**model.biols, "crab": biol}).run()).sel(stock="crab")
        for biol in (short.window(2010), short)
    )
    assert not padded.advice_failed.any()
    np.testing.assert_allclose(padded.tac, cut.tac)


def test_a_stock_given_for_one_year_has_no_past():
    model = fishery()
    result = model.replace(biols={**model.biols, "cod": model.biols["cod"].sel(year=2019)}).run()
    assert np.isnan(result.biols["cod"].n.window(end=2018).values).all()
    assert simulated(result).equals(simulated(model.run()))
