"""Plans that start from an FLBiol whose numbers end the year before, and its fleets."""

import numpy as np
import pytest

import flpy
from flpy import FLCatchExt, FLFleetExt, FLMetierExt, FlpyError
from flpy.models import conditioning
from flpy.models.rebuilding import Fishery, Problem, Stock
from tests.rebuilding.cases import COD, FIRST

N, F = np.array(COD.n, float), 0.6 * np.array(COD.sel)
CAUGHT = N * F / (F + COD.m) * (1 - np.exp(-F - COD.m))


def last_year(values, seasons):
    """A quant with these values in the last season before the plan, and others before that."""
    by_season = np.multiply.outer(values, np.arange(seasons, 0, -1))[:, None, None, :]
    return COD.by_age(by_season, year=[FIRST - 1], season=range(1, seasons + 1), units="1000")


def metier(landed, discarded, seasons=1):
    numbers = (last_year(CAUGHT * share, seasons) for share in (landed, discarded))
    slots = dict(zip(["landings_n", "discards_n"], numbers, strict=True))
    catch = FLCatchExt(catch_q=COD.by_age(COD.sel), landings_sel=1.0, **slots)
    return FLMetierExt(effshare=0.5, catches={"cod": catch})


def problem(fisheries, seasons=1, plusgroup=5):
    biol = COD.biol(n=last_year(N, seasons), plusgroup=plusgroup)
    stocks = {"cod": COD.stock(population=biol)}
    return Problem(stocks=stocks, fisheries=fisheries, years=[FIRST], starts=1)


@pytest.mark.parametrize(("seasons", "plusgroup"), [(1, 5), (1, None), (2, 5)])
def test_the_first_numbers_survive_all_the_fleets_catches(seasons, plusgroup):
    both = {"a": metier(0.3, 0.1, seasons), "b": metier(0.2, np.nan, seasons)}
    trawl, nets = FLFleetExt(metiers=both), FLFleetExt(metiers={"c": metier(0.4, 0, seasons)})
    fisheries = {name: Fishery(fleet=trawl, metier=name) for name in both} | {"nets": nets}
    plan = problem(fisheries, seasons, plusgroup).solve()
    left = N * np.exp(-F - COD.m)
    recruits = COD.recruits(seasons * (N * COD.wt * COD.mat).sum())
    expected = [recruits, *left[:3], left[3] + left[4] * bool(plusgroup)]
    np.testing.assert_allclose(plan.stocks["cod"].stock_n.values[:, 0, 0, 0, 0, 0], expected)


@pytest.mark.parametrize(
    "fisheries", [{}, {"f": FLFleetExt(metiers={"a": metier(np.nan, np.nan)})}]
)
def test_numbers_are_not_carried_on_without_catches(fisheries):
    with pytest.raises(FlpyError, match="numbers end in 2019, and no fishery has a fleet with"):
        problem(fisheries).check()


@pytest.fixture
def plaice(shared):
    return flpy.read_r(shared / "data" / "flr" / "ple4.RData")["ple4"].window(1990)


def first_numbers(biol, fleets, sr):
    stocks = {"PLE": Stock(population=biol, recruitment=sr, target=1e6)}
    plan = Problem(stocks=stocks, fisheries=fleets, years=range(2018, 2022), starts=1).solve(1)
    assert plan.warnings() == []
    return plan.stocks["PLE"].stock_n.sel(year=2018).values.ravel()


def test_conditioned_plaice_starts_from_its_assessed_survivors(plaice):
    biol, fleets = conditioning.to_biol(plaice), conditioning.to_fleets(plaice)[0]
    found = first_numbers(biol, fleets, conditioning.to_srsim(plaice))
    last = plaice.sel(year=2017)
    left = (last.stock_n.values * np.exp(-last.harvest.values - last.m.values)).ravel()
    np.testing.assert_allclose(found[1:], [*left[:-2], left[-2:].sum()], rtol=1e-6)


def test_a_plan_and_its_operating_model_start_alike(plaice):
    curve = flpy.FLSRsim(model="bevholt", params={"a": 1.2e6, "b": 2e4})
    mse = conditioning.condition(plaice, end=2022, recruitment=curve)
    found = first_numbers(mse.biols["PLE"], mse.fleets, mse.srs["PLE"])
    np.testing.assert_allclose(found, mse.run().biols["PLE"].n.sel(year=2018).values.ravel())
