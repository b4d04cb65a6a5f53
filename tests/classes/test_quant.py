import pickle

import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from flpy import FLPar, FlpyError, FLQuant

AGES, YEARS = [1, 2, 3], [2000, 2001, 2002, 2003]
RAW = np.random.default_rng(0).uniform(1, 2, (3, 4, 4))


@pytest.fixture
def q():
    return FLQuant(RAW, "t", age=AGES, year=YEARS, iter=range(1, 5))


def plain(quant):
    return quant.values[:, :, 0, 0, 0, :]


def test_missing_axes_get_length_one_whatever_the_order():
    array = xr.DataArray(RAW[0], {"iter": ["1", "2", "3", "4"], "year": list(map(str, YEARS))})
    q = FLQuant(array.transpose("iter", "year"), units="t")
    assert q.dims == ("age", "year", "unit", "season", "area", "iter")
    assert q.labels("year") == YEARS
    np.testing.assert_array_equal(plain(q)[0], RAW[0].T)


def test_values_lie_along_the_labelled_axes():
    assert FLQuant([1, 2, 3, 4], year=YEARS).shape[:2] == (1, 4)
    by_age = FLQuant([1, 2, 3], age=AGES, year=YEARS)
    assert plain(by_age)[:, 3, 0].tolist() == [1, 2, 3]
    assert FLQuant([1, 2], fleet=["1", "b"]).labels("fleet") == ["1", "b"]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: FLQuant([1, 2], age=AGES), "'age' has 2 values for its 3 labels"),
        (lambda: FLQuant(1, age=[1, 1]), "repeats 1"),
        (lambda: FLQuant(1, age=[1], yaer=[2]), "'age', 'yaer'"),
        (lambda: FLQuant(["a"]), "real numbers"),
        (lambda: FLQuant(np.ones((1,) * 7)), "six axes"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(FlpyError, match=message):
        make()


def test_a_quant_never_changes():
    source = np.ones(3)
    q = original = FLQuant(source, age=AGES)
    source[0] = 5
    q.to_xarray()[...] = 7
    q += 1
    assert original.values.ravel().tolist() == [1, 1, 1]
    assert q.values.ravel().tolist() == [2, 2, 2]
    with pytest.raises(ValueError, match="read-only"):
        q.values[0] = 0


def test_selection_keeps_six_axes(q):
    np.testing.assert_array_equal(plain(q.sel(year="2001", age=[3, 1])), RAW[[2, 0], 1:2])
    assert q.sel(year=slice(2001, 2002)).labels("year") == [2001, 2002]
    with pytest.raises(FlpyError, match="'year' has no 1999; it has 2000"):
        q.sel(year=1999)
    with pytest.raises(FlpyError, match="Did you mean 'year'"):
        q.sel(years=2000)


def test_assignment_goes_into_a_copy_by_label(q):
    expected = RAW.copy()
    expected[2, 2:], expected[0, 2:] = 30, 10
    changed = q.assign(FLQuant([30, 10], age=[3, 1]), age=[1, 3], year=slice(2002, None))
    np.testing.assert_array_equal(plain(changed), expected)
    np.testing.assert_array_equal(plain(q), RAW)
    assert FLQuant(0, year=YEARS).assign(q.sel(age=1, year=2000), year=2001).iters == 4
    with pytest.raises(FlpyError, match="more labels on axis 'age'"):
        q.assign(q, age=1)


def test_labels_match_by_name_and_never_intersect(q):
    np.testing.assert_array_equal(plain(q - q.sel(age=[3, 1, 2])), 0)
    with pytest.raises(FlpyError, match=r"'year' differs: 2000, .*2003 against 2000, 2001$"):
        q + q.window(end=2001)
    with pytest.raises(FlpyError, match="unlabelled array"):
        q * np.arange(4)


def test_per_iteration_values_do_not_land_on_years(q):
    np.testing.assert_array_equal(plain(q * FLPar(a=[1, 2, 3, 4])["a"]), RAW * [1, 2, 3, 4])


@pytest.mark.parametrize(
    ("left", "operation", "right", "result"),
    [
        ("1000", np.multiply, "kg", "t"),
        ("1e3", np.multiply, "kg", "t"),
        ("10^6", np.multiply, "g", "t"),
        ("t", np.divide, "kg", "1000"),
        ("t", np.divide, "1000", "kg"),
        ("t", np.divide, "t", ""),
        ("EUR/t", np.multiply, "t", "EUR"),
        ("t", np.divide, "days", "t/days"),
        ("f", np.add, "m", "z"),
        ("f", np.multiply, "", "f"),
        ("NA", np.multiply, "kg", "NA"),
        ("tonnes", np.subtract, "t", "tonnes"),
        ("t", np.greater, "t", ""),
    ],
)
def test_units_follow_arithmetic(left, operation, right, result):
    assert operation(FLQuant(2, left), FLQuant(1, right)).units == result


def test_units_of_functions_and_unlike_sums(q):
    assert (np.log(q).units, np.sqrt(q**2).units, (2 - q).units) == ("", "t", "t")
    for other in ("kg", "f", "1000"):
        with pytest.raises(FlpyError, match=f"'t' and in '{other}'"):
            q + FLQuant(1, other)


@given(st.sampled_from(["age", "year", "iter"]), st.floats(0, 1), st.booleans())
def test_reductions_equal_numpy(axis, level, lazy):
    raw = RAW.copy()
    raw[0, 0, 0] = np.nan
    q = FLQuant(raw, age=AGES, year=YEARS, iter=range(1, 5))
    q = q.chunk(iter=3, year=2) if lazy else q
    options = {"axis": ["age", "year", "iter"].index(axis), "keepdims": True}
    for ours, theirs in [
        (q.sum(axis), np.nansum(raw, **options)),
        (q.mean(axis), np.nanmean(raw, **options)),
        (q.std(axis), np.nanstd(raw, ddof=1, **options)),
        (q.median(axis), np.nanmedian(raw, **options)),
        (q.quantile(level, axis), np.nanquantile(raw, level, **options)),
        (q.max(axis, skipna=False), np.max(raw, **options)),
    ]:
        np.testing.assert_allclose(plain(ours), theirs, rtol=1e-12)


def test_several_quantiles_and_axes(q):
    found = q.quantile([0.05, 0.5], ["year", "iter"])
    assert found.labels("iter") == ["5%", "50%"]
    np.testing.assert_allclose(plain(found)[:, 0], np.quantile(RAW, [0.05, 0.5], (1, 2)).T)
    assert float(q.sum()) == pytest.approx(RAW.sum())
    assert np.isnan(float(FLQuant(age=AGES).sum()))


def test_years_can_be_cut_and_added(q):
    wider = plain(q.window(1999, 2001))
    assert np.isnan(wider[:, 0]).all()
    np.testing.assert_array_equal(wider[:, 1:], RAW[:, :2])
    np.testing.assert_allclose(plain(q.extend(2005, mean_of=2))[:, -1], RAW[:, 2:].mean(1))
    assert np.isnan(plain(q.extend(2005))[:, 4:]).all()


def test_iterations_propagate_and_combine(q):
    both = q.sel(iter=4).propagate(2).combine(q.sel(age=[3, 2, 1]))
    assert both.labels("iter") == [1, 2, 3, 4, 5, 6]
    np.testing.assert_array_equal(plain(both), RAW[..., [3, 3, 0, 1, 2, 3]])
    with pytest.raises(FlpyError, match="cannot propagate 4"):
        q.propagate(8)


def test_cohorts_follow_the_diagonals(q):
    born = q.cohorts().sel(cohort=1999, iter=1).values.ravel()
    np.testing.assert_array_equal(born, np.diag(RAW[..., 0]))


def test_round_trips(q):
    assert FLQuant(q.to_xarray()).equals(q)
    assert FLQuant(q.to_pandas().sample(frac=1, random_state=1)).equals(q)
    assert pickle.loads(pickle.dumps(q)).equals(q)
    wide = FLQuant(pd.DataFrame(RAW[..., 0], AGES, YEARS), "t")
    assert wide.equals(q.sel(iter=1))
    assert len(pickle.dumps(q.sel(iter=1).propagate(100_000))) < 5000


def test_everything_stays_lazy(q):
    def refuse(*args, **kwargs):
        raise AssertionError("a lazy quant was computed")

    def work(x):
        y = np.exp(-x).assign(0.5, age=1) * x.sum("age") + x.sel(age=2).fillna(0)
        y = y.extend(2005, 2).window(2001).combine(x.sel(iter=1, year=2000).propagate(2))
        repr(y), y._repr_html_()
        return y.quantile([0.1, 0.9]).mean("year"), y.cohorts()

    with dask.config.set(scheduler=refuse):
        lazy, cohorts = work(q.chunk(iter=2))
    assert lazy.lazy
    np.testing.assert_allclose(lazy.values, work(q)[0].values)
    xr.testing.assert_allclose(cohorts, work(q)[1])


def test_views_show_values_and_keep_labels_as_text():
    q = FLQuant([1.5, 25000], "<b>", fleet=["<script>", "b"])
    assert "25,000" in repr(q)
    assert "<script>" not in q._repr_html_()
    assert "&lt;script&gt;" in q._repr_html_()


def test_plot_draws_the_median_in_ribbons(q):
    axes = q.plot().axes
    assert [ax.get_title() for ax in axes] == ["age 1", "age 2", "age 3"]
    np.testing.assert_allclose(axes[1].lines[0].get_ydata(), np.median(RAW[1], axis=1))
    assert len(axes[1].collections) == 2
    assert "(t)" in axes[1].get_ylabel()


def test_parameters_to_and_from_xarray():
    par = FLPar(a=1.0, b=[2.0, 3.0])
    assert par.to_xarray().values.tolist() == [[1, 1], [2, 3]]
    assert FLPar(par.to_xarray())["b"].equals(par["b"])
    assert "c" not in par
    with pytest.raises(FlpyError, match="unknown parameter 'c'"):
        par["c"]
