"""Plans as advice in the MSE."""

import functools

import numpy as np
import pytest

from flpy import FLQuant, FLStock, Lognormal
from flpy.errors import ModelError
from flpy.models import conditioning
from flpy.models.mse import AgeObservation, Forecast, IcesRule, Procedure
from flpy.models.rebuilding import Problem, Stock
from tests.rebuilding.cases import COD, FIRST, table

YEARS = range(FIRST, FIRST + 8)
TARGET = 6000.0


@functools.cache
def history():
    """Cod after ten years at an F of 0.7."""
    z = 0.7 * np.array(COD.sel) + COD.m
    n = [np.array(COD.n, float)]
    for _ in range(9):
        left = n[-1] * np.exp(-z)
        recruits = COD.recruits((n[-1] * COD.wt * COD.mat).sum())
        n.append(np.array([recruits, *left[:-2], left[-2:].sum()]))
    numbers = COD.by_age(np.transpose(n), year=range(FIRST - 10, FIRST), units="1000")
    weight = COD.by_age(COD.wt, units="kg")
    return FLStock(
        name="cod",
        stock_n=numbers,
        landings_n=numbers * COD.by_age((z - COD.m) / z * (1 - np.exp(-z))),
        discards_n=0 * numbers,
        harvest=COD.by_age(z - COD.m),
        **dict.fromkeys(["stock_wt", "landings_wt", "discards_wt"], weight),
        m=COD.m,
        mat=COD.by_age(COD.mat),
        plusgroup=5,
        minfbar=2,
        maxfbar=4,
    )


@functools.cache
def plan(**options):
    stock = Stock(population=history(), recruitment=COD.recruitment(), target=TARGET)
    return Problem(stocks={"cod": stock}, years=YEARS, starts=1).solve(**options)


@functools.cache
def operating_model():
    return conditioning.condition(history(), end=YEARS[-1] + 1, recruitment=COD.recruitment())


def outcome(follow, iters=1, **procedure):
    """SSB and catch [year, iter] in the plan's years and the next."""
    known = Forecast(recruitment="bevholt", params=COD.recruitment().params)
    rule = IcesRule(blim=1.0, btrigger=1.0, fmsy=2.0, forecast=known)
    mse = operating_model().replace(management={"cod": Procedure(rule=rule, **procedure)})
    result = plan().manage(mse, follow).run(iters, keep="summary")
    summary = result.summary().sel(stock="cod", year=slice(FIRST, None))
    return summary["ssb"].values, summary["catch"].values


@pytest.mark.parametrize("follow", ["f", "catch"])
def test_without_errors_the_loop_follows_the_plan(follow):
    ssb, catch = outcome(follow)
    np.testing.assert_allclose(ssb[:, 0], table(plan().ssb)[0], rtol=1e-6)
    np.testing.assert_allclose(catch[:-1, 0], table(plan().catch)[0], rtol=1e-6)


def test_observation_error_spreads_the_outcome_of_following_f_but_not_of_fixed_catches():
    observation = AgeObservation(numbers_error=Lognormal(cv=0.3))
    ssb, _ = outcome("f", 60, observation=observation)
    assert 0.2 < (ssb[-1] >= TARGET).mean() < 0.8
    assert ssb[-1].std() > 0.02 * TARGET
    np.testing.assert_allclose(outcome("catch", 3, observation=observation)[0][-1], TARGET, 1e-6)


def test_feedback_softens_an_overshoot_of_the_tac():
    overshoot = Lognormal(cv=0.05, bias=1.25)
    with_feedback, without = (
        outcome(x, 30, implementation=overshoot)[0][-1] for x in ("f", "catch")
    )
    assert (without < with_feedback).all()
    assert (with_feedback < TARGET).all()


def test_a_model_without_advice_gets_the_plans_tacs():
    mse = operating_model()
    managed = plan().manage(mse.replace(advice=mse.advice.replace(tac=None)), "catch")
    tac = managed.advice.tac.sel(year=slice(FIRST, None))
    assert tac.equals(
        FLQuant(table(plan().catch)[:, [*range(8), 7]], "t", stock=["cod"], year=tac.labels("year"))
    )


def test_what_does_not_fit_is_listed():
    mse = operating_model()
    other = mse.replace(years=(FIRST - 2, FIRST), biols={"COD": mse.biols["cod"]})
    with pytest.raises(ModelError, match="4 problems") as error:
        plan(keep="ssb").manage(other, "effort")
    for part in ("'effort'", "in keep", "starts in 2018", "Did you mean 'COD'"):
        assert part in str(error.value)
