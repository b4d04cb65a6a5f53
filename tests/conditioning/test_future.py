import numpy as np
import pytest

from flpy import FlpyError, FLQuant
from flpy.models.conditioning import extend, to_biol, to_fleets
from tests.analysis.stocks import assert_close, illustrative

STOCK = illustrative()


def test_means_fill_the_parameters_and_leave_the_outcomes_missing():
    fleets, advice = extend(to_fleets(STOCK), 2025, mean_of=4)
    catch = fleets["cod_fleet"].metiers["cod_fleet"].catches["cod"]
    assert_close(catch.catch_q.sel(year=2025), catch.catch_q.values[:, 16:20].mean(1))
    assert np.isnan(catch.landings_n.window(2021).values).all()
    assert_close(advice.quota_share["cod"], 1)


def test_every_object_copies_the_same_recent_year():
    year = FLQuant(np.arange(2001, 2021), year=range(2001, 2021))
    found = extend({"biol": to_biol(STOCK), "year": year}, 2023, resample=5, iters=40)
    drawn = found["year"].window(2021).values.squeeze().astype(int)
    assert set(drawn.ravel()) == set(range(2016, 2021))
    assert_close(found["biol"].wt.window(2021), STOCK.stock_wt.values.squeeze()[:, drawn - 2001])
    assert np.isnan(found["biol"].n.window(2021).values).all()


def test_an_iteration_resamples_its_own_history_whatever_the_others():
    weights = illustrative(iters=4).stock_wt
    batch = extend(weights, 2024, resample=10, seed=2)
    fewer = extend(weights.sel(iter=[1, 2]), 2022, resample=10, seed=2)
    assert fewer.equals(batch.sel(iter=[1, 2]).window(end=2022))
    assert np.isin(batch.sel(iter=3).values, weights.sel(iter=3).values).all()
    assert not extend(weights, 2024, resample=10, seed=3).equals(batch)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"end": 2010}, "already reaches 2020"),
        ({"end": 2030, "resample": 50, "iters": 2}, "there are 20 years"),
        ({"end": 2030, "iters": 2}, "goes with resample"),
        ({"end": 2030, "mean_of": 0}, "mean_of"),
    ],
)
def test_bad_requests_are_named(options, message):
    with pytest.raises(FlpyError, match=message):
        extend(STOCK, **options)
