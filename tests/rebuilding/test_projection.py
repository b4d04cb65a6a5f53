"""A plan's trajectories against independent forward projections."""

import numpy as np
import pytest

from flpy import FLBiol, FLCatchExt, FLFleetExt, FLMetierExt, FLQuant, FLSRsim
from flpy.models.rebuilding import (
    Closure,
    Environment,
    Fishery,
    Predator,
    Problem,
    Stock,
    catchability,
)
from tests.rebuilding.cases import BYCATCH, COD, FIRST, HAKE, pair, replay, table

YEARS = range(FIRST, FIRST + 6)


def close(actual, desired):
    np.testing.assert_allclose(actual, desired, rtol=1e-10, atol=1e-12)


def fixed(f, **settings):
    return Fishery(min_f=f, max_f=f, **settings)


@pytest.mark.parametrize("control", ["constant", "yearly"])
def test_trajectories(control):
    plan = pair(control=control).solve()
    ssb, biomass, catch = replay(plan)
    close(table(plan.ssb), ssb)
    close(table(plan.biomass), biomass)
    close(table(plan.catch), catch)
    close(table(plan.total_f), BYCATCH.T @ table(plan.f))
    close(table(plan.recruitment)[0], [COD.n[0], *COD.recruits(ssb[0, :-1])])
    for at, stock in enumerate(plan.stocks.values()):
        close(table(stock.ssb())[0], ssb[at])
        close(table(stock.catch)[0, :-1], catch[at])
    summary = plan.summary()
    close(summary["final_ssb"], ssb[:, -1])
    close(summary["total_catch"], catch.sum(1))
    close(summary["f"], table(plan.f).mean(1))
    assert (plan.ssb.units, plan.stocks["cod"].catch.units) == ("t", "t")


def test_bycatch_and_selectivity_by_age_and_fishery():
    by_age, own = np.array([0.9, 0.5, 0.2, 0.1, 0.0]), np.array([1.0, 1.0, 0.5, 0.5, 0.2])
    nets = fixed(0.3, target="hake", bycatch={"cod": COD.by_age(by_age)})
    trawl = fixed(0.2, target="cod", selectivity={"cod": COD.by_age(own)})
    plan = pair(fisheries={"nets": nets, "trawl": trawl}).solve()
    ssb, _, catch = COD.project(np.ones(6), sel=list(0.3 * by_age * COD.sel + 0.2 * own))
    close(table(plan.ssb)[0], ssb)
    close(table(plan.catch)[0], catch.sum(1))
    close(table(plan.total_f)[0], 0.2 + 0.3 * np.average(by_age, weights=COD.sel))


def test_predators_and_the_environment():
    warmth = np.array([9.0, 11.0, 10.5, 8.0, 12.0, 10.0])
    eaten = np.array([0.25, 0.1, 0.0, 0.0])
    hake = {
        "environment": Environment(series=FLQuant(warmth, year=YEARS), coefficient=0.2, mean=10),
        "predators": [
            Predator(stock="cod", m=HAKE.by_age(eaten)),
            Predator(stock="cod", ages=2, measure="numbers", recruitment=-3e-4),
        ],
        "target": 600,
    }
    plan = pair({"target": 3000}, hake, control="yearly").solve()
    cod = plan.stocks["cod"]
    hunters, young = table(cod.tsb())[0], table(cod.stock_n)[1]
    close(hunters, replay(plan)[1][0])
    n = np.array(HAKE.n, float)
    for year, f in enumerate(table(plan.total_f)[1]):
        m = HAKE.m - eaten + eaten * hunters[year] / hunters[0]
        close(table(plan.stocks["hake"].m)[:, year], m)
        effects = np.exp(0.2 * (warmth[year] - 10) - 3e-4 * young[year])
        recruits = HAKE.recruits((n * HAKE.wt * HAKE.mat).sum()) * effects
        n = np.append(recruits, (n * np.exp(-m - f * np.array(HAKE.sel)))[:-1])
        close(table(plan.stocks["hake"].stock_n)[:, year + 1], n)
    assert plan.summary()["target_met"].all()


def test_a_covariate_of_a_formula_is_read_at_spawning():
    warmth = FLQuant(np.linspace(-1, 1, 7), year=range(FIRST - 1, FIRST + 6))
    formula = "rec ~ a * ssb * exp(-b * ssb + 0.3 * sst)"
    curve = FLSRsim(model=formula, params={"a": 4.0, "b": 4e-4}, covar={"sst": warmth})
    plan = pair(hake={"recruitment": curve}).solve()
    multipliers = np.exp(0.3 * warmth.values.ravel())
    close(table(plan.ssb)[1], HAKE.project(table(plan.total_f)[1], multipliers)[0])


@pytest.mark.parametrize("lag", [0, 2])
def test_recruitment_lags(lag):
    n = FLQuant(np.outer(COD.n, [0.5, 1.0]), age=range(1, 6), year=[FIRST - 1, FIRST])
    stock = COD.stock(population=COD.biol(n=n), recruitment=COD.recruitment(timelag=lag))
    plan = Problem(stocks={"cod": stock}, years=YEARS).solve()
    ssb = np.append(table(plan.ssb)[0, 0] / 2, table(plan.ssb))
    close(table(plan.recruitment)[0, 1:], COD.recruits(ssb[2 - lag : len(ssb) - lag]))


def in_areas(fish, shares, **more):
    n = fish.by_age(np.outer(fish.n, list(shares.values())), year=[FIRST], area=list(shares))
    return fish.stock(population=fish.biol(n=n.with_units("1000")), **more)


def test_areas_have_their_own_f_and_share_recruitment():
    stocks = {"cod": in_areas(COD, {"north": 0.75, "south": 0.25}, target=5000)}
    stocks["hake"] = in_areas(HAKE, {"south": 1.0})
    closed = Closure(areas="north", years=[FIRST, FIRST + 1])
    fisheries = {"cod": Fishery(bycatch={"hake": 0.5}, closed=closed)}
    plan = Problem(stocks=stocks, fisheries=fisheries, years=YEARS).solve()
    f = plan.f.values[0, :, 0, 0, :, 0]
    assert (f[:2, 0] == 0).all()
    assert f[:, 1].min() > 0
    n = np.outer(COD.n, [0.75, 0.25])
    for year in range(6):
        ssb = (n.sum(1) * COD.wt * COD.mat).sum()
        left = n * np.exp(-COD.m - np.outer(COD.sel, f[year]))
        n = np.vstack([COD.recruits(ssb) * np.array([0.75, 0.25]), left[:-2], left[-2:].sum(0)])
    close(plan.stocks["cod"].stock_n.values[:, -1, 0, 0, :, 0], n)
    close(table(plan.ssb)[1], HAKE.project(0.5 * f[:, 1])[0])
    assert plan.summary()["reached"][0] == pytest.approx(5000)


def test_a_closed_season_moves_the_years_fishing_into_the_others():
    seasonal = COD.biol(m=FLQuant(COD.m / 4, season=[1, 2, 3, 4]))
    stocks = {"cod": COD.stock(population=seasonal)}
    problem = Problem(stocks=stocks, fisheries={"cod": fixed(0.3)}, years=YEARS)
    ssb, _, catch = COD.project(np.full(6, 0.3))
    even, late = problem.solve(), problem.replace(closed=Closure(seasons=[1, 2])).solve()
    close(table(even.catch)[0], catch.sum(1))
    close(table(late.ssb)[0], ssb)
    close(late.stocks["cod"].harvest.values[2, 0].ravel(), [0, 0, 0.15, 0.15])
    f, n = 0.3 * np.array(COD.sel), np.array(COD.n) * np.exp(-COD.m / 2)
    z = f + COD.m / 2
    close(table(late.catch)[0, 0], (n * COD.wt * f / z * (1 - np.exp(-z))).sum())
    share = FLQuant([0, 0, 1, 1], season=[1, 2, 3, 4])
    assert problem.replace(fisheries={"cod": fixed(0.3, season_share=share)}).solve() == late


def test_seasonal_cohorts_recruit_into_their_own_unit():
    axes = {"unit": [1, 2], "season": [1, 2]}
    biol = COD.biol(m=FLQuant(COD.m / 2, **axes))
    curve = COD.recruitment(proportion=FLQuant([0.7, 0.3], season=[1, 2]), timelag=[(1, 1), (0, 1)])
    stocks = {"cod": COD.stock(population=biol, recruitment=curve)}
    plan = Problem(stocks=stocks, fisheries={"cod": fixed(0.0)}, years=YEARS).solve()
    early, late = COD.recruits(table(plan.ssb)[0, :2]) * [0.7, 0.3]
    young = plan.stocks["cod"].stock_n.values[0, 1, :, :, 0, 0]
    close(young, [[early, early * np.exp(-COD.m / 2)], [0, late]])


def test_recruitment_parameters_are_needed_only_in_the_season_of_recruitment():
    def in_autumn(value, spring):
        return FLQuant([spring, value], season=[1, 2])

    params = {"a": in_autumn(1500.0, np.nan), "b": in_autumn(800.0, np.nan)}
    curve = FLSRsim(model="bevholt", params=params, proportion=in_autumn(1.0, 0.0), timelag=(0, 1))
    stock = COD.stock(population=COD.biol(m=in_autumn(0.1, 0.1)), recruitment=curve)
    plan = Problem(stocks={"cod": stock}, fisheries={"cod": fixed(0.2)}, years=YEARS).solve()
    close(table(plan.recruitment)[0, 1:], COD.recruits(table(plan.ssb)[0, 1:]))


def test_a_closed_year_reopens():
    plan = pair(closed=Closure(years=FIRST + 1), nets={"min_f": 0.01}).solve()
    assert (table(plan.catch)[:, 1] == 0).all()
    assert (table(plan.catch)[:, [0, 2]] > 0).all()
    close(table(plan.ssb), replay(plan)[0])


def test_constant_effort_with_catchability_from_cpue():
    industry = FLQuant([10.0, 11.0, 12.0, 13.0], year=YEARS[:4])
    q = catchability(industry, FLQuant([1e4, 1e4, 1e4, 0.0], year=YEARS[:4]))
    nets = {"catchability": 2e-3, "max_effort": 40.0}
    plan = pair(trawl={"catchability": q}, nets=nets, control="constant_effort").solve()
    effort = table(plan.effort)
    close(effort[0], effort[0, 0])
    close(effort[1], 40.0)
    close(table(plan.f)[0], effort[0] * np.array([10, 11, 12, 11, 11, 11]) / 1e4)
    close(table(plan.ssb), replay(plan)[0])


def fleet():
    def catch(fish, q, **slots):
        return FLCatchExt(catch_q=fish.by_age(q * np.array(fish.sel)), **slots)

    deep = {"cod": catch(COD, 2e-3, price=3.0), "hake": catch(HAKE, 4e-4, price=1.0)}
    shallow = {"cod": catch(COD, 1e-3, price=2.0, landings_sel=0.5), "crab": catch(HAKE, 1.0)}
    metiers = {
        "deep": FLMetierExt(effshare=0.75, vcost=2.0, catches=deep),
        "shallow": FLMetierExt(effshare=0.25, vcost=4.0, catches=shallow),
    }
    return FLFleetExt(metiers=metiers, capacity=90.0)


def test_a_fleet_gives_bycatch_retention_prices_costs_and_capacity():
    free = {"target": None, "selectivity": None}
    problem = pair(free, free, fisheries={"trawl": fleet()}, objective="profit")
    ratio = 0.75 * 4e-4 * np.mean(HAKE.sel) / (1.75e-3 * np.mean(COD.sel))
    close(problem.bycatch().loc["trawl"], [1, ratio])
    plan = problem.solve()
    close(table(plan.effort), 90.0)
    cod = COD.project(np.full(6, 90 * 1.75e-3))[2].sum(1)
    hake = HAKE.project(np.full(6, 90 * 3e-4))[2].sum(1)
    close(table(plan.catch), [cod, hake])
    close(table(plan.landings)[0], cod * (1.5 + 0.125) / 1.75)
    close(table(plan.stocks["cod"].discards)[0, :-1], cod * 0.125 / 1.75)
    close(table(plan.revenue), [cod * (1.5 * 3 + 0.125 * 2) / 1.75, hake])
    close(table(plan.costs), 90 * 2.5)


def test_a_metier_is_a_fishery_of_its_own():
    fisheries = {name: Fishery(fleet=fleet(), metier=name) for name in ("deep", "shallow")}
    matrix = pair(fisheries=fisheries).bycatch()
    close(matrix, [[1, 0.2 * np.mean(HAKE.sel) / np.mean(COD.sel)], [1, 0]])


def test_one_age_one_year_and_one_fishery():
    biol = FLBiol(n=FLQuant(100.0, age=[1]), wt=2.0, mat=1.0, m=0.2, plusgroup=1)
    stock = Stock(population=biol, recruitment=30.0, selectivity=1.0, target=180.0)
    plan = Problem(stocks={"one": stock}, years=FIRST).solve()
    assert float(plan.f) == pytest.approx(-np.log(0.6) - 0.2)
