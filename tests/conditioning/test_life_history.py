import numpy as np
import pytest

from flpy import FlpyError, FLQuant
from flpy.models.analysis import equilibrium
from flpy.models.conditioning import condition, from_life_history
from tests.analysis.stocks import assert_close

FISH = {
    "linf": 80,
    "k": 0.2,
    "m": 0.3,
    "maturity_age": 3,
    "steepness": 0.8,
    "years": range(2001, 2011),
}


def test_the_schedules_follow_from_the_parameters():
    shape = {"t0": -0.5, "weight_a": 2e-5, "weight_b": 2.9, "selection_age": 2, "ogive_width": 2}
    stock, _ = from_life_history(**FISH, **shape, f=0.2, max_age=12, name="ling")
    first = stock.sel(year=2001)
    for weight, age in ((first.stock_wt, 5), (first.catch_wt, 5.5)):
        assert_close(weight.sel(age=5), 2e-5 * (80 * (1 - np.exp(-0.2 * (age + 0.5)))) ** 2.9)
    assert_close(first.mat.sel(age=[3, 5]), [0.5, 0.95])
    assert_close(first.harvest.sel(age=4) / first.harvest.sel(age=2), 1.9)
    assert (stock.name, stock.plusgroup, stock.minfbar) == ("ling", 12, 4)


@pytest.mark.parametrize("model", ["bevholt", "ricker", "segreg"])
def test_the_curve_has_the_steepness_and_the_stock_starts_in_equilibrium(model):
    stock, curve = from_life_history(**FISH, model=model, virgin_ssb=5000, f=0.15)
    assert_close(equilibrium(stock, curve, f=0).ssb, 5000)
    assert_close(curve.predict(1000.0) / curve.predict(5000.0), 0.8)
    assert_close(stock.ssb(), float(equilibrium(stock, curve, f=0.15).ssb))


def test_parameters_may_vary_by_iteration_and_m_by_age():
    m = FLQuant(0.2 + 0.3 / np.arange(1, 11), age=range(1, 11))
    fish = FISH | {"m": m, "f": np.linspace(0, 0.5, 10)}
    batch, _ = from_life_history(**fish | {"k": np.linspace(0.1, 0.3, 10)})
    alone, _ = from_life_history(**fish | {"k": 0.3})
    assert_close(batch.catch.sel(iter=10), alone.catch)
    assert_close(alone.fbar(), fish["f"])


def test_a_noisy_history_conditions_a_model_that_replays_it():
    stock, curve = from_life_history(**FISH, f=0.3, recruitment_cv=0.5, iters=4, seed=1)
    assert float(stock.rec().sel(year=2005).std()) > 0
    assert condition(stock, end=2012, recruitment=curve).srs["stock"].noise.cv == 0.5
    assert_close(condition(stock).run().summary()["catch"], stock.catch)


def test_every_bad_parameter_is_listed():
    bad = {
        "k": -1,
        "steepness": 0.1,
        "years": (2001, 2020),
        "model": "hockey",
        "recruitment_cv": 0.3,
    }
    with pytest.raises(FlpyError, match="5 problems"):
        from_life_history(**FISH | bad)
