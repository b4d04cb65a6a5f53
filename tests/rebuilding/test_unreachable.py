"""Targets that no plan can meet, and stocks with nothing in them."""

import numpy as np
import pytest

from flpy.models.rebuilding import Closure, Predator
from flpy.numerics.rebuilding import climb
from tests.rebuilding.cases import COD, FIRST, HAKE, pair, table

UNFISHED = COD.project(np.zeros(60))[0]


def test_a_late_target_names_the_stock_its_best_level_and_its_earliest_year():
    plan = pair({"target": 16000}).solve()
    cod = plan.summary().sel(stock="cod")
    year = FIRST + np.argmax(UNFISHED >= 16000) - 1
    assert year > FIRST + 5
    assert (cod["earliest_year"], cod["target_met"]) == (year, False)
    np.testing.assert_allclose([cod["unfished"], cod["reached"]], UNFISHED[6])
    (sentence,) = plan.warnings()
    assert sentence.startswith("No plan meets the SSB target of 'cod', 16,000 t by the end of 2025")
    assert f"reaches {UNFISHED[6]:,.0f} t" in sentence
    assert f"end of {year} at the earliest" in sentence
    assert sentence in repr(plan)


def test_fisheries_that_spare_the_unreachable_stock_carry_on():
    plan = pair({"target": 1e6}, nets={"bycatch": {"hake": 1.0}}).solve()
    summary = plan.summary()
    assert np.isnan(summary["earliest_year"][0])
    assert "still short 50 years after" in plan.warnings()[0]
    assert summary["target_met"].values.tolist() == [False, True]
    assert summary["f"][0] == 0
    assert summary["reached"][1] == pytest.approx(1800)
    assert summary["converged"]


def test_a_lower_bound_on_f_can_put_a_target_out_of_reach():
    plan = pair(trawl={"min_f": 0.5}).solve()
    assert "No plan within the bounds on F meets" in plan.warnings()[0]
    np.testing.assert_allclose(table(plan.f)[:, 0], [0.5, 0], atol=1e-7)


def test_a_prey_is_rebuilt_by_fishing_its_predator():
    hake = {"predators": Predator(stock="cod", m=0.2), "target": 1500}
    plan = pair({"target": None}, hake, trawl={"bycatch": {"cod": 1.0}}).solve()
    hake = plan.summary().sel(stock="hake")
    assert hake["unfished"] < 1500 <= hake["reached"]
    assert plan.warnings() == []


@pytest.mark.parametrize("penalty", [None, 2.0])
def test_an_extinct_stock_is_a_valid_run(penalty):
    empty = HAKE.biol(n=HAKE.by_age([0.0] * 4, units="1000"))
    hake = {"population": empty, "penalty": penalty, "smoothing": 1.0}
    hake |= {"price": 1.0, "elasticity": 0.3, "base_landings": 10.0}
    plan = pair({"price": 1.0}, hake, objective="revenue").solve()
    assert (table(plan.catch)[1] == 0).all()
    assert np.isfinite(plan.revenue.values).all()
    assert plan.summary()["target_met"].values.tolist() == [True, False]
    assert plan.summary()["reached"][0] == pytest.approx(5000)


def test_everything_closed():
    plan = pair(closed=Closure()).solve()
    np.testing.assert_allclose(table(plan.ssb)[0], UNFISHED[:7])
    assert plan.summary()["objective"] == 0


def test_a_search_that_runs_out_of_steps_says_so_and_still_meets_the_targets(monkeypatch):
    monkeypatch.setattr(climb, "MAX_STEPS", 1)
    plan = pair(control="yearly").solve()
    assert "stopped before it converged" in plan.warnings()[-1]
    assert plan.summary()["target_met"].all()
