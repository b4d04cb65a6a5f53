import numpy as np
import pytest

import flpy
from flpy import FlpyError, FLSRsim
from flpy.models.analysis import Target, equilibrium, project, reference_points
from tests.analysis.stocks import assert_close, illustrative

CURVES = {
    "bevholt": ({"a": 1500.0, "b": 600.0}, 2.5),
    "ricker": ({"a": 2.0, "b": 4e-4}, 2.0),
    "segreg": ({"a": 1.5, "b": 700.0}, 1.5),
    "shepherd": ({"a": 2.0, "b": 900.0, "c": 1.4}, 2.0),
}


@pytest.mark.parametrize(
    ("model", "spwn", "plusgroup"),
    [
        ("bevholt", 0.4, True),
        ("ricker", 0.0, True),
        ("segreg", 0.4, False),
        ("shepherd", 0.0, False),
    ],
)
def test_a_long_projection_ends_at_the_equilibrium(model, spwn, plusgroup):
    stock = illustrative(spwn=spwn, plusgroup=plusgroup)
    curve = FLSRsim(model=model, params=CURVES[model][0])
    steady = equilibrium(stock, curve, f=0.3, mean_of=1).summary()
    last = project(stock, curve, Target("f", 0.3), end=2170, mean_of=1).summary().sel(year=2170)
    for name in ("catch", "landings", "discards", "ssb", "biomass"):
        assert_close(steady[name], last[name], rtol=1e-7)


@pytest.mark.parametrize("model", CURVES)
def test_each_point_meets_its_definition(stock, model):
    params, slope_at_origin = CURVES[model]
    curve = FLSRsim(model=model, params=params)
    f = reference_points(stock, curve, spr=[30, 42.5]).summary()["f"].to_series()
    near = np.array([-1e-4, 0, 1e-4])
    landings = equilibrium(stock, curve, f=[*f["msy"] + near, *np.linspace(0, 3, 60)]).landings
    assert landings.values.argmax() == 1
    levels = [*f["fmax"] + near, *f["f0.1"] + near, 0, 1e-7, f["spr.42.5"], f["crash"]]
    per_recruit = equilibrium(stock, f=levels).summary()
    ypr, spr = per_recruit["landings"].values, per_recruit["ssb"].values
    assert ypr[:3].argmax() == 1
    assert_close((ypr[5] - ypr[3]) / 2e-4, 0.1 * ypr[7] / 1e-7, rtol=1e-5)
    assert_close([spr[8] / spr[6], 1 / spr[9]], [0.425, slope_at_origin])


def test_a_formula_gives_the_points_of_its_named_curve(stock):
    params = CURVES["ricker"][0]
    named, written = (
        reference_points(stock, FLSRsim(model=model, params=params))
        for model in ("ricker", "a * ssb / exp(b * ssb)")
    )
    assert_close(written.f, named.f, rtol=1e-6)
    assert_close(written.ssb, named.ssb, rtol=1e-6, atol=1e-6)


def test_points_that_do_not_exist_are_flagged(stock):
    flat = stock.replace(landings_wt=1.0, discards_n=0.0)
    found = reference_points(flat, 1000.0).summary()
    missing = found["refpt"].values[~found["found"].values].tolist()
    assert missing == ["msy", "fmax", "crash"]
    assert np.isnan(found["ssb"].sel(refpt=missing)).all()


def test_a_stock_that_cannot_replace_itself_has_zeros(stock):
    found = reference_points(stock, FLSRsim(model="ricker", params={"a": 1e-3, "b": 1e-3}))
    assert_close(found.f.sel(refpt=["msy", "crash"]), 0)
    assert_close(found.ssb, 0)


def test_an_iteration_alone_equals_itself_in_a_batch_with_as_many_ages():
    stock = illustrative(iters=6)
    curve = FLSRsim(model="bevholt", params={"a": 1500.0, "b": np.linspace(400, 900, 6)})
    batch = reference_points(stock, curve)
    alone = reference_points(stock.sel(iter=4).chunk(), curve.sel(iter=4))
    assert_close(alone.f, batch.f.sel(iter=4), rtol=1e-7)
    assert len(np.unique(batch.f.sel(refpt="msy").values)) == 6


def test_closed_years_and_empty_future_years_are_passed_over(stock):
    closed = stock.replace(harvest=stock.harvest.assign(0.0, year=2020))
    closed = reference_points(closed.extend(2030), mean_of=2)
    same_pattern = stock.harvest.assign(stock.harvest.sel(year=2019), year=2020)
    wanted = reference_points(stock.replace(harvest=same_pattern), mean_of=2)
    assert_close(closed.f.sel(refpt="spr.30"), wanted.f.sel(refpt="spr.30"))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: reference_points(s, spr=0.3), "percentage"),
        (lambda s: reference_points(s, f_max=0), "f_max"),
        (lambda s: equilibrium(s, f=[-1]), "zero or more"),
        (lambda s: equilibrium(s.replace(m=0.0)), "grow for ever"),
        (lambda s: equilibrium(s.replace(mat=np.nan)), "mat is missing"),
        (lambda s: equilibrium(s.ssb()), "needs an FLStock"),
    ],
)
def test_bad_requests_are_named(stock, call, message):
    with pytest.raises(FlpyError, match=message):
        call(stock)


def test_reference_points_are_saved_and_plotted(stock, tmp_path):
    found = reference_points(stock, FLSRsim(model="bevholt", params=CURVES["bevholt"][0]))
    flpy.save(found, tmp_path / "points.nc")
    assert flpy.load(tmp_path / "points.nc") == found
    marks = {line.get_label(): line.get_xdata()[0] for line in found.plot().axes[0].lines}
    assert marks["msy"] == float(found.f.sel(refpt="msy"))
    assert len(equilibrium(stock).plot().axes) == 2


def test_a_closed_fishery_has_no_selection_pattern_and_the_remedy_works():
    stock = illustrative()
    closed = stock.replace(harvest=stock.harvest.assign(0.0, year=[2018, 2019, 2020]))
    with pytest.raises(FlpyError, match=r"not fished in the 3 year.*Raise mean_of"):
        reference_points(closed)
    assert reference_points(closed, mean_of=5).found.sel(refpt="f0.1").values.all()
