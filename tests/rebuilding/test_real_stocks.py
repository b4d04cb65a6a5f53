"""North Sea plaice and cod, against FLR's forecast and reference points."""

import json

import numpy as np
import pytest

import flpy
from flpy.models import analysis, conditioning
from flpy.models.rebuilding import Fishery, Problem, Stock
from tests.rebuilding.cases import table

CURVE = flpy.FLSRsim(model="bevholt", params={"a": 1.2e6, "b": 2e4})


@pytest.fixture
def read(shared):
    return lambda name: flpy.read_r(shared / "data" / "flr" / f"{name}.RData")


@pytest.fixture
def expected(shared):
    return json.loads((shared / "reference" / "flr" / "expected.json").read_text())


def test_plaice_at_a_fixed_f_follows_flash(read, expected):
    stocks = {"ple": Stock(population=read("ple4")["ple4"], recruitment=CURVE)}
    fisheries = {"ple": Fishery(min_f=0.3, max_f=0.3)}
    plan = Problem(stocks=stocks, fisheries=fisheries, years=range(2018, 2021)).solve()
    found = {"ssb": plan.ssb, "rec": plan.recruitment, "landings": plan.landings}
    for name, quant in (found | {"fbar": plan.stocks["ple"].fbar()}).items():
        reference = list(expected["ple4_forecast"]["f_0.3"][name].values())
        np.testing.assert_allclose(table(quant)[0, :3], reference, rtol=1e-6, err_msg=name)


def test_plaice_over_a_long_horizon_is_fished_at_flbrps_msy(read, expected):
    stocks = {"ple": Stock(population=read("ple4")["ple4"], recruitment=CURVE)}
    plan = Problem(stocks=stocks, years=range(2018, 2418), starts=1).solve(keep="landings")
    # A finite horizon fishes a little harder than Fmsy, as nothing is owed to the years after it.
    msy = expected["ple4_reference_points"]["msy"]
    assert table(plan.f)[0, 0] == pytest.approx(msy["harvest"], rel=0.02)
    assert table(plan.landings)[0, -1] == pytest.approx(msy["yield"], rel=1e-3)


def test_cod_with_its_sixteen_assessments_and_plaice_caught_together(read):
    files, plaice = read("cod4"), read("ple4")["ple4"].window(end=2004)
    cod = files["cod4.stock"].replace(stock_n=files["cod4.n.ref"], harvest=files["cod4.f.ref"])
    cod_curve = flpy.FLSRsim(model="segreg", params={"a": 3.0, "b": 1.5e5})
    stocks = {
        "cod": Stock(population=cod, recruitment=cod_curve, target=150_000),
        "ple": Stock(population=plaice, recruitment=CURVE, target=900_000),
    }
    fisheries = {"cod": Fishery(bycatch={"ple": 0.1}), "ple": Fishery(bycatch={"cod": 0.4})}
    problem = Problem(stocks=stocks, fisheries=fisheries, years=range(2005, 2015), probability=0.75)
    plan = problem.solve()
    assert plan.warnings() == []
    assert (plan.summary()["probability"] >= 0.75).all()
    last = cod.sel(year=2004)
    survivors = (last.stock_n * np.exp(-last.harvest.values - last.m.values)).values
    np.testing.assert_allclose(plan.stocks["cod"].stock_n.values[1:-1, :1], survivors[:-2])
    for name, stock in plan.stocks.items():
        fbar = stock.fbar().values[0, :-1, 0, 0, 0].T
        np.testing.assert_allclose(fbar - table(plan.total_f.sel(stock=name)), 0, atol=1e-12)
        np.testing.assert_allclose(
            stock.ssb().values - plan.ssb.sel(stock=name).values, 0, atol=1e-6
        )


def test_a_fitted_curve_brings_its_noise(read):
    plaice = read("ple4")["ple4"]
    stock = Stock(population=plaice, recruitment=analysis.fit_recruitment(plaice), target=1.2e6)
    problem = Problem(stocks={"ple": stock}, years=range(2018, 2028), probability=0.9, starts=1)
    careful, plain = problem.solve(50, keep="ssb"), problem.solve(1, keep="ssb")
    assert careful.summary()["probability"] == 0.9
    assert careful.summary()["f"] < 0.95 * plain.summary()["f"]


def test_two_sexes_are_summed(read):
    stock = read("ple4sex")["ple4sex"]
    first = stock.stock_n.labels("year")[-1] + 1
    stocks = {"ple": Stock(population=stock, recruitment=4e5, target=4e5)}
    plan = Problem(stocks=stocks, years=range(first, first + 8), starts=1).solve()
    np.testing.assert_allclose(plan.stocks["ple"].ssb().sum("unit").values, plan.ssb.values)
    np.testing.assert_allclose(plan.stocks["ple"].rec().sum("unit").values, 4e5)
    assert plan.summary()["reached"] == pytest.approx(4e5)


def test_plaices_conditioned_fleet_lands_and_discards_as_the_stock_does(read):
    plaice = read("ple4")["ple4"].window(2015)
    fleet = conditioning.to_fleets(plaice)[0]["PLE_fleet"]
    stocks = {"PLE": Stock(population=plaice, recruitment=CURVE)}
    own, by_fleet = (
        Problem(
            stocks=stocks,
            fisheries={"PLE": Fishery(fleet=given, min_f=0.2, max_f=0.2)},
            years=[2018],
            mean_of=1,
        )
        .solve()
        .stocks["PLE"]
        .sel(year=2018)
        for given in (None, fleet)
    )
    shares = [(s.discards_n * s.discards_wt / s.catch_n).values for s in (own, by_fleet)]
    np.testing.assert_allclose(*shares, rtol=1e-9, atol=1e-12)
    # The loop's catchabilities give F only to first order, where the two weights differ.
    np.testing.assert_allclose(by_fleet.harvest.values, own.harvest.values, rtol=0.03)


def test_a_reference_point_serves_as_a_target(read):
    plaice = read("ple4")["ple4"]
    bmsy = analysis.reference_points(plaice, CURVE).ssb.sel(refpt="msy")
    stocks = {"ple": Stock(population=plaice, recruitment=CURVE, target=bmsy)}
    summary = Problem(stocks=stocks, years=range(2018, 2028), starts=1).solve().summary()
    np.testing.assert_allclose(summary["final_ssb"], float(bmsy), rtol=1e-6)
