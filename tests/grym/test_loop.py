import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import flpy
from flpy import FLQuant
from flpy.errors import ModelError
from flpy.models import grym, mse
from tests.grym.stocks import (
    AGES,
    MATURE,
    NUMBERS,
    WEIGHTS,
    biol,
    fleet,
    path,
    pattern,
    sr,
    uncertain,
)

SHARES = {"trawl": 0.6, "late": 0.4}


def model(stock, fleets, recruitment=None, tac=2500.0, years=(1, 8), **settings):
    fleets = {each.name: each for each in fleets}
    shares = SHARES if len(fleets) > 1 else {"trawl": 1.0}
    advice = flpy.Advice(
        tac=FLQuant(tac, stock=["krill"]),
        quota_share={"krill": FLQuant(list(shares.values()), fleet=list(shares))},
    )
    parts = {"biols": {"krill": stock}, "srs": {"krill": recruitment or sr()}, "advice": advice}
    return flpy.MSE(years=years, fleets=fleets, **parts | {"catch_threshold": 1.0} | settings)


def series(result, name, **where):
    return result.summary()[name].sel(where or {"stock": "krill"}).values


@pytest.mark.parametrize("late", [(12, 20), (0, 24)])
def test_under_a_fixed_tac_it_equals_the_assessment(late):
    given = uncertain()
    fleets = [*given["fleets"], fleet("late", late, grym.Logistic(35, 5))]
    settings = {"f_max": 0.8, "recruitment_depletion": 0.5, "samples": 101}
    options = {"constant": "catch", "levels": [2500], "shares": SHARES, "solve": False, "iters": 12}
    expected = grym.assess(given["biol"], fleets, given["sr"], **settings, **options)
    assert 0 < expected.summary()["capped"] < 1
    loop = model(given["biol"], fleets, given["sr"], populations={"krill": mse.Grym(**settings)})
    result = loop.run(12)
    assert_allclose(series(result, "ssb"), path(expected.ssb), rtol=1e-8)
    assert_allclose(series(result, "recruitment"), path(expected.rec), rtol=1e-8)
    assert_allclose(result.biols["krill"].ssb().values, expected.ssb.values, rtol=1e-8)
    assert result.biols["krill"].schedule is None
    capped = sum(path(quant)[0] for quant in expected.capped.values()) > 0
    assert_array_equal(series(result, "catch_capped").any(0), capped)
    for name, boats in result.fleets.items():
        landings = boats.metiers["net"].catches["krill"].landings
        assert_allclose(path(landings), path(expected.catch[name]), rtol=1e-8)
        assert_allclose(path(boats.effort)[1:], path(expected.f[name])[1:], rtol=1e-8)
    assert_array_equal(series(loop.run(12, chunk=5), "ssb"), series(result, "ssb"))
    assert_array_equal(series(loop.run(1), "ssb")[:, 0], series(result, "ssb")[:, 0])


def plain_stock(seasons):
    n = FLQuant(np.nan, age=AGES, year=range(1, 5), season=range(1, seasons + 1))
    n = n.assign(FLQuant(NUMBERS, age=AGES), year=1, season=1)
    weight, mature = FLQuant(WEIGHTS[12], age=AGES), FLQuant(MATURE[12], age=AGES)
    return flpy.FLBiol(name="krill", n=n, m=0.6 / seasons, wt=weight, mat=mature, plusgroup=5)


def plain_fleet(name, stocks=("krill",), **slots):
    q = FLQuant([0.001, 0.005, 0.01, 0.01, 0.008], age=AGES)
    catch = flpy.FLCatchExt(catch_q=q, price=2.0, landings_sel=FLQuant([0, 0.5, 1, 1, 1], age=AGES))
    catch = catch.replace(landings_n=0.0)
    metiers = {
        "a": flpy.FLMetierExt(effshare=0.7, vcost=3.0, catches=dict.fromkeys(stocks, catch)),
        "b": flpy.FLMetierExt(effshare=0.3, vcost=1.0, catches={"krill": catch.replace(price=1.0)}),
    }
    return flpy.FLFleetExt(name=name, metiers=metiers, **{"effort": 20.0, "capacity": 90.0} | slots)


@pytest.mark.parametrize(
    ("seasons", "behaviour"),
    [
        (1, mse.Behaviour(restriction="landings")),
        (4, mse.Behaviour()),
        (2, mse.FixedEffort()),
        (2, mse.SequentialFishery()),
        (1, mse.MaxProfit()),
    ],
)
def test_with_no_schedule_it_tends_to_baranov_under_each_effort_model(seasons, behaviour):
    fleets = [plain_fleet("trawl"), plain_fleet("late")]
    if isinstance(behaviour, mse.SequentialFishery):
        fleets[0] = fleets[0].replace(metiers={"a": fleets[0].metiers["a"].replace(effshare=1.0)})
    stock = plain_stock(seasons)
    stock = stock.replace(n=stock.n.assign(FLQuant(NUMBERS, age=AGES), year=1))
    base = model(stock, fleets, years=(2, 4), behaviour={"trawl": behaviour})
    exact = base.replace(populations={"krill": mse.AgeStructured(survival="baranov")}).run()
    ours = base.replace(populations={"krill": mse.Grym()}).run().summary()
    for name in ("ssb", "f", "landings", "discards", "effort", "profit"):
        assert_allclose(ours[name], exact.summary()[name], rtol=2e-5)


def test_seasons_only_cut_the_year_and_a_seasonal_stock_is_fished_beside_it():
    n = plain_stock(4).n
    schedule = biol().schedule
    krill = flpy.FLBiol(name="krill", n=n, schedule=schedule)
    effort = FLQuant([10.0, 10, 10, 10], season=range(1, 5))
    boats = plain_fleet("trawl", ("krill", "cod"), effort=effort)
    fixed = {"years": (1, 3), "behaviour": {"trawl": mse.FixedEffort()}, "tac": 1e9}
    both = {"biols": {"krill": krill, "cod": plain_stock(4)}, "srs": {"krill": sr(), "cod": sr()}}
    seasonal = model(krill, [boats], **fixed, **both).run()
    annual = model(biol(range(1, 5), NUMBERS), [plain_fleet("trawl", effort=40.0)], **fixed).run()
    for name in ("ssb", "f", "landings", "discards"):
        assert_allclose(series(seasonal, name), series(annual, name), rtol=1e-10)
    assert (series(seasonal, "catch", stock="cod") > 0).all()


def test_a_fleet_catches_nothing_in_a_season_that_is_closed_to_it():
    krill = flpy.FLBiol(name="krill", n=plain_stock(4).n, schedule=biol().schedule)
    result = model(krill, [fleet(season=(7, 12))], tac=800.0, years=(1, 2)).run()
    landings = result.fleets["trawl"].metiers["net"].catches["krill"].landings.sel(year=1)
    assert (landings.values.ravel() > 0).tolist() == [False, True, False, False]


def test_a_survey_sees_its_own_period_and_sets_the_tac_two_years_later():
    index = flpy.FLIndex(
        index=FLQuant(np.nan, year=range(9)), index_q=1.0, type="biomass", startf=0.25, endf=0.5
    )
    rule = mse.HarvestRateRule(index="survey", rate=0.1)
    parts = {"indices": {"krill": {"survey": index}}, "management": {"krill": rule}}
    result = model(biol(), [fleet()], **parts).run()
    first = grym.age_structure(np.full(5, 0.6), 100.0)
    years = [grym.project_catch(WEIGHTS, 0.6, [pattern()], [c], first) for c in (0, 2500)]
    assert_allclose(series(result, "tac")[2:4, 0], [0.1 * y.stock(range(6, 13)) for y in years])


def test_a_rule_on_the_observed_stock_reads_the_schedules_ssb():
    rule = mse.HarvestRateRule(rate=0.2)
    result = model(biol(), [fleet()], management={"krill": rule}).run()
    assert_allclose(series(result, "tac")[2:], 0.2 * series(result, "ssb")[:-2])


def test_a_forecast_rule_and_a_covariate_on_m_work():
    rule = mse.IcesRule(fmsy=0.2, btrigger=4000, blim=2000)
    base = model(biol(range(-3, 9)), [fleet()], management={"krill": rule})
    assert_allclose(series(base.run(), "f")[-1], 0.2, rtol=0.5)
    warm = {
        "covariates": {"sst": 1.5},
        "effects": [mse.Effect(on="m", stock="krill", multiplier="sst")],
    }
    stock = model(biol(), [fleet()], tac=0.0, **warm).run().biols["krill"]
    assert_allclose(float(stock.n.sel(age=2, year=3)), 100 * np.exp(-0.9))


def test_fish_spared_by_the_catch_threshold_survive():
    fixed = {"behaviour": {"trawl": mse.FixedEffort()}, "catch_threshold": 0.0, "years": (1, 2)}
    boats = fleet(season=None).replace(effort=0.3)
    result = model(biol(range(1, 3), NUMBERS), [boats], **fixed).run()
    survivors = result.biols["krill"].n.sel(year=2).values.ravel()[1:]
    assert_allclose(survivors, NUMBERS[:-1] * np.exp(-0.6), rtol=0.01)


def test_problems_are_named_before_the_run():
    with pytest.raises(ModelError, match=r"(?s)wt is missing.*node 99"):
        model(biol(weight=None), [fleet(season=(2, 99))]).check()
    with pytest.raises(ModelError, match="only the population model Grym"):
        model(biol(), [fleet()], populations={"krill": mse.AgeStructured()}).check()
    with pytest.raises(ModelError, match="both the population and the catch model"):
        model(biol(), [fleet()], catch_models={"krill": mse.Baranov()}).check()


def test_with_no_schedule_of_weight_the_catch_has_its_metiers_weight():
    boats = plain_fleet("trawl")
    heavy = boats.metiers["a"].catches["krill"].replace(landings_wt=2 * plain_stock(1).wt)
    metiers = {**boats.metiers, "a": boats.metiers["a"].replace(catches={"krill": heavy})}
    base = model(plain_stock(1), [boats.replace(metiers=metiers)], years=(1, 3))
    exact = base.replace(populations={"krill": mse.AgeStructured(survival="baranov")}).run()
    ours = base.replace(populations={"krill": mse.Grym()}).run().summary()
    for name in ("ssb", "landings", "discards", "effort"):
        assert_allclose(ours[name], exact.summary()[name], rtol=2e-5)
