import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import flpy
from flpy import FLQuant
from flpy.models import catch_conditioned as cc


def baranov(n, m, selectivity, levels, weight=1.0):
    f = levels[..., None] * selectivity
    z = m + f.sum(-2, keepdims=True)
    return (weight * n * f / z * (1 - np.exp(-z))).sum(-1)


@given(st.integers(0, 10**6), st.integers(1, 8), st.integers(1, 12), st.floats(1e-6, 8.0))
def test_levels_come_back_from_their_catches(seed, fisheries, ages, total):
    rng = np.random.default_rng(seed)
    n, m = 10 ** rng.uniform(0, 9, ages), rng.uniform(0.01, 1, ages)
    selectivity, weight = rng.uniform(0.01, 1, (2, fisheries, ages))
    levels = total * rng.dirichlet(np.ones(fisheries)) * (rng.random(fisheries) > 0.2)
    catch = baranov(n, m, selectivity, levels, weight)
    np.testing.assert_allclose(cc.solve_levels(n, m, selectivity, catch, weight), levels, rtol=1e-7)


def test_an_iteration_alone_equals_the_same_in_a_batch():
    rng = np.random.default_rng(0)
    n, selectivity = rng.uniform(100, 1000, (3, 3)), rng.uniform(0.1, 1, (3, 3))
    catch = np.array([[1.0, 2, 3], [100, 200, 90], [0, 0, 0]])
    together = cc.solve_levels(n, 0.2, selectivity, catch)
    for i in range(3):
        assert (together[i] == cc.solve_levels(n[i], 0.2, selectivity, catch[i])).all()


def test_zeros_give_zeros():
    assert cc.solve_levels([0, 0], [0, 0], [[1, 1], [0, 0]], [0, 0]).tolist() == [0, 0]
    assert cc.solve_levels([100], [0], [[1], [0]], [50, 0]) == pytest.approx([np.log(2), 0])


@pytest.mark.parametrize(
    ("selectivity", "catch"),
    [([[1, 1]], [151]), ([[1, 0]], [101]), ([[0, 0]], [1]), ([[1, 1], [1, 1]], [80, 80])],
)
def test_a_catch_out_of_reach_is_refused(selectivity, catch):
    with pytest.raises(flpy.FlpyError, match="more than the selected fish can give"):
        cc.solve_levels([100, 50], [0.2, 0.2], selectivity, catch)


def test_bad_arguments_are_listed_together():
    with pytest.raises(flpy.FlpyError, match=r"(?s)numbers has.*catch has"):
        cc.solve_levels([-1, 1], 0.2, [[1, 1]], [np.nan])
    with pytest.raises(flpy.FlpyError, match=r"(?s)numbers must be \[age\].*catch must be"):
        cc.solve_levels([1, 1, 1], 0.2, [[1, 1]], [1, 1])


@pytest.fixture(scope="module")
def albacore(shared):
    return xr.load_dataset(shared / "reference/multifan/catch_conditioned_case.nc")


def project_albacore(case):
    """Each of the 69 years starts from MULTIFAN-CL's numbers, as an iteration of one year."""
    years = case.year.values
    case = case.rename(year="iter", month="season", region="area")
    case = case.drop_vars("calendar_month").assign_coords(iter=years - years[0] + 1)
    stays = xr.DataArray(np.eye(2), dims=("region_to", "region_from"))
    moves = case.movement.where(case.moves == 1, stays).rename(region_to="area")
    stock = flpy.FLStock(
        stock_n=FLQuant(case.numbers, "1", year=2000),
        m=FLQuant(case.natural_mortality * case.period_fraction),
        stock_wt=FLQuant(case.weight, "kg"),
        mat=1.0,
    )
    fisheries, surveys = {}, {}
    for number in case.fishery.values:
        own = case.sel(fishery=number, drop=True)
        basis, units = ("weight", "t") if own.catch_in_weight else ("numbers", "1")
        shared = {"selectivity": own.selectivity, "region": int(own.fishery_region), "basis": basis}
        if own.is_survey:
            surveys[str(number)] = cc.Survey(index=own.catch / own.effort, **shared)
        else:
            fisheries[str(number)] = cc.Fishery(catch=FLQuant(own.catch.fillna(0), units), **shared)
    recruits = case.numbers.sel(age=1, drop=True)
    model = cc.Assessment(
        stock=stock,
        fisheries=fisheries,
        surveys=surveys,
        movement={area: moves.sel(region_from=area, drop=True) for area in (1, 2)},
        recruit_share=recruits,
        settings=cc.Settings(initial="given"),
    )
    return model.project(FLQuant(recruits.sum("area")))


def test_albacore_matches_multifan_cl(albacore):
    run = project_albacore(albacore)
    assert (
        sum((p.level.values > 0).sum() for p in run.predictions.values() if p.catch_n is not None)
        == 3288
    )
    f = run.stock.harvest.sum("season").to_xarray().squeeze().transpose("iter", "area", "age")
    np.testing.assert_allclose(f, albacore.expected_f, rtol=1e-3, atol=1e-4)
    assert run.diagnostics.catches_taken.all()
    for number in (18, 19, 20):
        expected = albacore.expected_log_index.sel(fishery=number).values
        index = run.predictions[str(number)].index.values[0, 0, 0, :, 0].T
        q = run.diagnostics.catchability.sel(series=str(number)).values[:, None]
        found = np.log((index / q)[np.isfinite(expected)])
        np.testing.assert_allclose(found - found.mean(), expected[np.isfinite(expected)], atol=1e-3)


def test_solve_levels_matches_multifan_cl(albacore):
    case = albacore.sel(fishery=albacore.is_survey == 0)
    n, total = case.numbers.values, 0.0
    for month in case.month.values:
        now = case.sel(month=month)
        moved = np.einsum("aij,yja->yia", now.movement.values, n)
        n = np.where(now.moves.values[:, None, None] == 1, moved, n)
        m = now.period_fraction.values[..., None] * now.natural_mortality.values
        weight = np.where(now.catch_in_weight.values[:, None], now.weight.values / 1000, 1.0)
        catch = now.catch.fillna(0).values[:, None] * (now.fishery_region.values == [[1], [2]])
        selectivity = now.selectivity.transpose("fishery", "age").values
        f = cc.solve_levels(n, m, selectivity, catch, weight) @ selectivity
        n, total = n * np.exp(-m - f), total + f
    np.testing.assert_allclose(total, case.expected_f, rtol=1e-3, atol=1e-4)
