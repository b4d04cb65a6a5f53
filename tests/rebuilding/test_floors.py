"""Lower bounds on total F, against dense grid searches."""

import numpy as np
import pytest

from flpy import FlpyError, FLQuant
from flpy.models.rebuilding import Closure, Problem
from tests.rebuilding.cases import (
    BYCATCH,
    COD,
    FIRST,
    grid_search,
    landed,
    pair,
    replay,
    table,
    where_met,
)

YEARS = range(FIRST, FIRST + 6)


@pytest.mark.parametrize("starts", [1, 4])
def test_a_floor_moves_the_optimum_as_on_a_grid(starts):
    def score(f, ssb, biomass, catch):
        return np.where(BYCATCH[:, 1] @ f >= 1, where_met(ssb, landed(catch), (5000, 1)), -np.inf)

    assert table(pair(hake={"target": None}).solve().total_f)[1, 0] < 0.95
    plan = pair(hake={"target": None, "min_total_f": 1.0}, starts=starts).solve()
    f, best = grid_search(score, points=101)
    assert plan.warnings() == []
    assert best * (1 - 1e-6) <= plan.summary()["objective"] <= best * (1 + 3e-4)
    np.testing.assert_allclose(table(plan.f)[:, 0], f, atol=3e-3)
    np.testing.assert_allclose(table(plan.total_f)[1], 1, atol=1e-9)


def test_equal_bounds_fix_each_years_f():
    wanted = np.array([np.linspace(0.3, 0.1, 6), np.linspace(0.2, 0.4, 6)])
    cod, hake = (
        dict.fromkeys(["min_total_f", "max_total_f"], FLQuant(f, year=YEARS)) | {"target": None}
        for f in wanted
    )
    plan = pair(cod, hake, control="yearly", starts=2).solve()
    assert plan.warnings() == []
    np.testing.assert_allclose(table(plan.f), np.linalg.solve(BYCATCH.T, wanted), atol=1e-9)


def test_a_floor_is_met_by_the_fishery_that_spares_a_target_out_of_reach():
    # The trawl alone meets the floor with the least F, but the nets kill fewer cod.
    nets = {"bycatch": {"cod": 0.01, "hake": 0.1}, "max_f": 3.0}
    plan = pair({"target": 1e5}, {"target": None, "min_total_f": 0.2}, nets=nets).solve()
    np.testing.assert_allclose(table(plan.f)[:, 0], [0, 2], atol=1e-5)
    assert plan.summary()["reached"][0] == pytest.approx(COD.project(np.full(6, 0.02))[0][-1])
    assert plan.summary()["target_met"].values.tolist() == [False, True]


def test_a_floor_that_keeps_a_stock_from_its_target_is_kept_and_said():
    plan = pair({"min_total_f": 0.5}).solve()
    assert replay(plan)[0][0, -1] == pytest.approx(COD.project(np.full(6, 0.5))[0][-1])
    assert plan.warnings()[0].startswith("No plan within the bounds on F meets")


def test_a_floor_holds_after_the_horizon():
    stocks = {"cod": COD.stock(min_total_f=0.15, horizon=FIRST + 2)}
    plan = Problem(stocks=stocks, years=YEARS, control="yearly", starts=1).solve()
    np.testing.assert_allclose(table(plan.total_f)[0, 3:], 0.15)


def test_a_floor_holds_under_uncertainty():
    biol = COD.biol(m=FLQuant(np.linspace(0.15, 0.25, 10), iter=range(1, 11)))
    plan = pair({"population": biol}, {"target": None, "min_total_f": 1.0}, probability=0.8).solve()
    np.testing.assert_allclose(table(plan.total_f)[1], 1, atol=1e-9)
    assert plan.summary()["probability"][0] == 0.8


CLASHES = {
    "min_total_f must be 0 or more": {"cod": {"min_total_f": -0.1}},
    "'cod': its min_total_f exceeds its max_total_f in 2020": {
        "cod": {"min_total_f": 0.3, "max_total_f": 0.2}
    },
    "'cod': the fisheries' max_f.* below its min_total_f": {"cod": {"min_total_f": 1.16}},
    "below its min_total_f in 2022$": {"cod": {"min_total_f": 0.1}, "closed": Closure(years=2022)},
    "together: the max_total_f of 'hake' in 2020; the min_total_f of 'cod' in 2020$": {
        "cod": {"min_total_f": 0.5},
        "hake": {"max_total_f": 0.149},
    },
    "together: the max_total_f of 'cod' in 2025; the min_total_f of 'cod' in 2020$": {
        "cod": {
            "min_total_f": FLQuant([0.3, 0, 0, 0, 0, 0], year=YEARS),
            "max_total_f": FLQuant([1, 1, 1, 1, 1, 0.2], year=YEARS),
        }
    },
}


@pytest.mark.parametrize("cause", CLASHES)
def test_bounds_that_cannot_be_met_together_are_named(cause):
    with pytest.raises(FlpyError, match=cause):
        pair(**CLASHES[cause]).check()
