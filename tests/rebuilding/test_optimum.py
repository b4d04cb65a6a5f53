"""Plans against dense grid searches and equilibrium theory."""

import attrs
import numpy as np
import pytest
from scipy.optimize import minimize, minimize_scalar

from flpy import FLQuant
from flpy.models.rebuilding import Problem
from tests.rebuilding.cases import (
    BYCATCH,
    COD,
    FIRST,
    HAKE,
    grid_search,
    landed,
    pair,
    replay,
    table,
    where_met,
)


def agree(plan, score, fish=(COD, HAKE), atol=3e-3):
    f, best = grid_search(score, fish=fish, points=101)
    summary = plan.summary()
    assert summary["converged"]
    assert best - 1e-6 * abs(best) <= summary["objective"] <= best + 3e-4 * abs(best)
    np.testing.assert_allclose(table(plan.f)[:, 0], f, atol=atol)


@pytest.mark.parametrize("targets", [(5000, 1800), (6500, 500), (100, 2400), (100, 100)])
def test_constrained_yield(targets):
    plan = pair({"target": targets[0]}, {"target": targets[1]}).solve()
    agree(plan, lambda f, ssb, biomass, catch: where_met(ssb, landed(catch), targets))
    assert plan.summary()["target_met"].all()
    assert (replay(plan)[0][:, -1] >= targets).all()


@pytest.mark.parametrize(("weights", "met"), [((0.4, 0.5), False), ((30.0, 30.0), True)])
def test_weighted_penalties(weights, met):
    def score(f, ssb, biomass, catch):
        short = np.maximum(0, [5000 - ssb[0][-1], 1800 - ssb[1][-1]])
        return landed(catch) - np.dot(weights, short)

    plan = pair({"penalty": weights[0]}, {"penalty": weights[1]}).solve()
    agree(plan, score)
    assert plan.summary()["target_met"].values.tolist() == [met, met]
    assert sum("pays the penalty" in sentence for sentence in plan.warnings()) == 2 * (not met)


def test_smoothing_around_a_desired_and_the_mean_yield():
    def score(f, ssb, biomass, catch):
        cod, hake = (each.sum(1) for each in catch)
        uneven = 3 * np.abs(cod - 600).sum(0) + 4 * np.abs(hake - hake.mean(0)).sum(0)
        return landed(catch) - uneven

    cod = {"target": None, "smoothing": 3.0, "desired_yield": 600.0}
    agree(pair(cod, {"target": None, "smoothing": 4.0}, starts=4).solve(), score)


def test_profit_with_prices_by_age_and_by_landings():
    prices = np.array([1.0, 1.5, 2.0, 3.0, 4.0])

    def score(f, ssb, biomass, catch):
        hake = catch[1].sum(1)
        revenue = np.tensordot(prices, catch[0], (0, 1)).sum(0) + (2 * 500**0.4 * hake**0.6).sum(0)
        return where_met(ssb, revenue - 6 * (20 * f[0] / 0.01 + 900 * f[1]), (2000, 500))

    problem = pair(
        {"price": COD.by_age(prices, units="EUR/t"), "target": 2000},
        {"price": 2.0, "elasticity": 0.4, "base_landings": 500.0, "target": 500},
        trawl={"catchability": 0.01, "cost": 20.0},
        nets={"cost": 900.0},
        objective="profit",
    )
    plan = problem.solve()
    agree(plan, score)
    profit = plan.revenue.values.sum() - plan.costs.values.sum()
    assert profit == pytest.approx(float(plan.summary()["objective"]))
    assert plan.revenue.units == "EUR"
    richer = problem.replace(objective="revenue").solve()
    assert richer.revenue.values.sum() > 1.01 * plan.revenue.values.sum()


def test_own_horizons_deadlines_measures_and_limits_on_total_f():
    def score(f, ssb, biomass, catch):
        allowed = (biomass[0][3] >= 4800) & (ssb[1][4] >= 900) & (BYCATCH[:, 1] @ f <= 0.4)
        return np.where(allowed, catch[0].sum((0, 1)) + catch[1][:4].sum((0, 1)), -np.inf)

    cod = {"target": 4800, "measure": "biomass", "target_year": FIRST + 2}
    plan = pair(cod, {"target": 900, "horizon": FIRST + 3, "max_total_f": 0.4}).solve()
    agree(plan, score)
    _, biomass, catch = replay(plan)
    assert plan.summary()["reached"][0] == pytest.approx(biomass[0, 3])
    np.testing.assert_allclose(plan.summary()["total_catch"], [catch[0].sum(), catch[1, :4].sum()])


@pytest.mark.parametrize("seed", [1, 18, 36])
def test_step_recruitment(seed):
    rng = np.random.default_rng(seed)
    fish = (
        attrs.evolve(COD, curve=("steps", [rng.uniform(1600, 3500)], [500, 2500])),
        attrs.evolve(HAKE, curve=("steps", np.sort(rng.uniform(800, 1900, 2)), [1200, 2500, 4500])),
    )
    targets = rng.uniform(100, 3000), rng.uniform(100, 900)
    plan = pair({"target": targets[0]}, {"target": targets[1]}, fish=fish, starts=4).solve()
    agree(plan, lambda f, ssb, biomass, catch: where_met(ssb, landed(catch), targets), fish)
    np.testing.assert_allclose(table(plan.ssb), replay(plan, fish)[0], rtol=1e-12)


def test_yearly_f_matches_a_search_by_finite_differences():
    def courses(x):
        total_f = BYCATCH.T @ x.reshape(2, 4)
        return [fish.project(f) for fish, f in zip((COD, HAKE), total_f, strict=True)]

    other = minimize(
        lambda x: -sum(catch.sum() for _, _, catch in courses(x)) / 1e3,
        np.full(8, 0.1),
        method="SLSQP",
        bounds=[(0, 1)] * 8,
        constraints={
            "type": "ineq",
            "fun": lambda x: np.array([c[0][-1] for c in courses(x)]) / [4000, 1800] - 1,
        },
        tol=1e-12,
    )
    problem = pair({"target": 4000}, years=4, control="yearly")
    plan = problem.solve()
    assert plan.summary()["objective"] == pytest.approx(-1e3 * other.fun, rel=1e-6)
    np.testing.assert_allclose(table(plan.f).ravel(), other.x, atol=2e-3)
    constant = problem.replace(control="constant").solve()
    assert plan.summary()["objective"] > 1.01 * constant.summary()["objective"]


def equilibrium_yield(f):
    z = f * np.array(COD.sel) + COD.m
    alive = np.exp(-np.cumsum([0, *z[:-1]]))
    alive[-1] /= 1 - np.exp(-z[-1])
    _, a, b = COD.curve
    recruits = a - b / (alive * COD.wt * COD.mat).sum()
    return recruits * (alive * COD.wt * (z - COD.m) / z * (1 - np.exp(-z))).sum()


def test_a_long_horizon_gives_the_equilibrium_msy():
    msy = minimize_scalar(lambda f: -equilibrium_yield(f), bounds=(0.01, 1), method="bounded")
    stocks = {"cod": COD.stock()}
    plan = Problem(stocks=stocks, years=range(FIRST, FIRST + 400), starts=1).solve(keep="catch")
    assert table(plan.f)[0, 0] == pytest.approx(msy.x, rel=0.01)
    assert table(plan.catch)[0, -1] == pytest.approx(-msy.fun, rel=1e-4)


def test_each_targets_cost_is_the_yield_gained_by_dropping_it():
    summary = pair().solve().summary()
    for at, freed in enumerate([(0, 1800), (5000, 0)]):
        _, best = grid_search(
            lambda f, ssb, biomass, catch, freed=freed: where_met(ssb, landed(catch), freed),
            points=101,
        )
        assert summary["yield_cost"][at] == pytest.approx(best - summary["objective"], abs=1.0)
    assert pair(hake={"target": 10}).solve().summary()["yield_cost"][1] == 0


def test_bounds_on_directed_f_hold_by_year():
    ceiling = FLQuant([0.02, 0.03, 0.0, 0.05, 0.05, 0.06], year=range(FIRST, FIRST + 6))
    problem = pair(trawl={"max_f": ceiling}, nets={"min_f": 0.1}, control="yearly")
    trawl, nets = table(problem.solve().f)
    np.testing.assert_allclose(trawl, ceiling.values.ravel(), atol=1e-9)
    assert nets.min() == pytest.approx(0.1)
    constant = table(problem.replace(control="constant").solve().f)[0]
    np.testing.assert_allclose(constant, [0.02, 0.02, 0, 0.02, 0.02, 0.02], atol=1e-9)
