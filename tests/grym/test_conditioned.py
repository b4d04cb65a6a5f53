"""The Grym on an assessed stock's conditioned biol and fleets, against Baranov's forecast."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import flpy
from flpy.errors import ModelError
from flpy.models import analysis, conditioning, grym
from tests.analysis.stocks import illustrative

END = 2028
CURVE = flpy.FLSRsim(params={"a": 900.0})


@pytest.fixture(scope="module")
def parts():
    stock = illustrative(years=6)
    stock = stock.replace(discards_wt=stock.landings_wt)
    biol = conditioning.extend(conditioning.to_biol(stock), END, mean_of=1)
    return stock, biol, conditioning.to_fleets(stock)[0]["cod_fleet"]


def at(level, biol, fleets, sr=CURVE, constant="f", **options):
    return grym.assess(biol, fleets, sr, constant=constant, levels=[level], solve=False, **options)


def with_catch(fleet, **changes):
    ((name, metier),) = fleet.metiers.items()
    catches = {"cod": metier.catches["cod"].replace(**changes)}
    return fleet.replace(metiers={name: metier.replace(catches=catches)})


def test_catches_are_counted_in_the_fleets_weights_so_history_and_forecast_come_back(parts):
    stock, biol, fleet = parts
    assert not np.allclose(stock.catch_wt.values, stock.stock_wt.values)
    catch = float(stock.catch.isel(year=-1)) / 2
    expected = analysis.project(stock, CURVE, analysis.Target("catch", catch), end=END, mean_of=1)
    result = at(catch, biol, fleet, constant="catch", keep="fleets")
    assert_allclose(result.ssb.values.ravel(), expected.stock.ssb().values.ravel(), rtol=1e-4)
    caught = result.fleets[0]["cod_fleet"].metiers["all"].catches["cod"]
    assert_allclose(caught.landings_n.values, expected.stock.catch_n.values, rtol=1e-4)
    assert_allclose(float(caught.landings.sel(year=END)), catch, rtol=1e-9)


def test_retention_is_by_weight_as_in_the_loop():
    stock = illustrative(years=6)
    biol = conditioning.extend(conditioning.to_biol(stock), 2007)
    result = at(0.0, biol, conditioning.to_fleets(stock)[0], keep="fleets")
    caught = result.fleets[0]["cod_fleet"].metiers["all"].catches["cod"].window(end=2006)
    assert_allclose(caught.landings_wt.values, stock.catch_wt.values, rtol=1e-9)
    # The loop's catchabilities give F only to first order, where the two weights differ.
    assert_allclose(caught.landings_n.values, stock.catch_n.values, rtol=0.01)


@pytest.mark.parametrize("future", ["absent", "missing", "partly given"])
def test_a_fleet_keeps_its_last_pattern_in_years_that_it_lacks(parts, future):
    _, biol, fleet = parts
    whole = conditioning.extend(fleet, END, mean_of=1)
    short = {
        "absent": fleet,
        "missing": fleet.window(end=END),
        "partly given": whole.window(end=END - 3),
    }[future]
    assert_allclose(at(0.4, biol, short).ssb.values, at(0.4, biol, whole).ssb.values, rtol=1e-12)


@pytest.mark.parametrize("slot", ["landings", "discards", "landings_wt"])
def test_a_fleet_in_other_units_than_the_stock_is_refused(parts, slot):
    _, biol, fleet = parts
    catch = fleet.metiers["cod_fleet"].catches["cod"]
    changes = {"landings": catch.landings, slot: getattr(catch, slot).with_units("g")}
    with pytest.raises(ModelError, match=r"fleet 'cod_fleet': its .* is in 'g', but the stock's"):
        at(0.1, biol, with_catch(fleet, **changes))


def test_metiers_whose_weights_differ_are_pooled_with_a_warning(parts):
    _, biol, fleet = parts
    weight = fleet.metiers["cod_fleet"].catches["cod"].landings_wt
    nothing = 0 * fleet.metiers["cod_fleet"].catches["cod"].landings_n
    other = with_catch(fleet, landings_wt=2 * weight, landings_n=nothing, discards_n=nothing)
    with pytest.warns(UserWarning, match="weights at age differ"):
        at(0.1, biol, {"a": fleet, "b": other})


def test_a_fitted_curve_serves_as_recruitment(parts):
    stock, biol, fleet = parts
    fit = analysis.fit_recruitment(stock, "geomean")
    found, expected = (at(0.2, biol, fleet, sr, iters=3) for sr in (fit, fit.to_srsim()))
    assert found.ssb.equals(expected.ssb)


@pytest.mark.parametrize(
    ("kind", "name"), [(grym.Rules, "depletion"), (grym.Survey, "cv"), (grym.Survey, "biomass")]
)
def test_text_in_place_of_a_number_is_refused_by_name(kind, name):
    with pytest.raises(ModelError, match=name):
        kind(**{name: "a fifth"})


@pytest.mark.parametrize("levels", [None, [0.0, 0.1]])
@pytest.mark.parametrize("relative_to", ["virgin", "unfished"])
@pytest.mark.parametrize("model", ["bevholt", "a * ssb / (b + ssb)"])
def test_no_level_is_safe_for_a_stock_that_cannot_replace_itself(parts, model, relative_to, levels):
    _, biol, fleet = parts
    curve = flpy.FLSRsim(model=model, params={"a": 1.0, "b": 600.0})
    rules = grym.Rules(relative_to=relative_to)
    result = grym.assess(biol, fleet, curve, constant="f", levels=levels, rules=rules)
    assert str(result.limits["depletion"]) == "no level meets the rule"
    assert np.isnan(result.level)
    assert np.isnan(result.limits["escapement"].level) == (relative_to == "virgin")
    assert (result.summary()["depletion_probability"] == 1).all()


@pytest.mark.parametrize("model", ["ricker", "a * ssb + b"])
def test_a_curve_without_a_virgin_level_is_refused(parts, model):
    _, biol, fleet = parts
    curve = flpy.FLSRsim(model=model, params={"a": 5.0, "b": 0.0})
    with pytest.raises(ModelError, match=r"grow without limit in run\(s\) 1,"):
        at(0.1, biol, fleet, curve)
