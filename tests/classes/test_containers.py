import numpy as np
import pytest

import flpy
from flpy import FlpyError, FLQuant, Lognormal
from flpy.models import mse
from tests.mse.fishery import (
    AGEING,
    FIRST,
    ICES,
    LAST,
    both,
    by_iter,
    fishery,
    noisy,
    plain,
    with_tac,
)

N = FLQuant([[100.0, 120], [50, 60], [20, 10]], "1000", age=[1, 2, 3], year=[2000, 2001])
WT = FLQuant([1.0, 2, 4], "kg", age=[1, 2, 3])


@pytest.fixture
def stock():
    return flpy.FLStock(
        name="cod",
        stock_n=N,
        stock_wt=WT,
        landings_n=N / 10,
        landings_wt=WT * 1.5,
        discards_n=N / 20,
        discards_wt=WT * 0.6,
        m=0.2,
        mat=FLQuant([0, 0.5, 1], age=[1, 2, 3]),
        harvest=FLQuant([0.1, 0.3, 0.5], age=[1, 2, 3]),
        m_spwn=0.5,
        harvest_spwn=0.2,
        minfbar=2,
        maxfbar=3,
    )


def test_derived_quantities(stock):
    first = stock.sel(year=2000)
    assert float(first.ssb()) == pytest.approx(50 * np.exp(-0.16) + 80 * np.exp(-0.2))
    assert (float(first.fbar()), float(first.rec()), float(first.tsb())) == (0.4, 100, 280)
    assert float(first.catch) == pytest.approx(280 * (0.15 + 0.03))
    np.testing.assert_allclose(plain(first.catch_wt), [1.2, 2.4, 4.8])
    assert (stock.ssb().units, stock.fbar().units) == ("t", "f")


def test_totals_follow_their_parts_unless_given(stock):
    assert float(stock.replace(stock_n=N * 2).stock.sel(year=2000)) == 560
    stated = stock.replace(catch=1.0)
    assert float(stated.replace(m=0.3).catch.sel(year=2000)) == 1
    assert stated.totals() == stock


def test_a_plus_group_keeps_catch_and_biomass(stock):
    merged = stock.set_plusgroup(2)
    assert (merged.plusgroup, merged.maxfbar) == (2, 2)
    assert plain(merged.stock_n)[1].tolist() == [70, 70]
    for slot in ("stock", "catch", "landings"):
        np.testing.assert_allclose(
            getattr(merged.totals(), slot).values, getattr(stock, slot).values
        )


def test_extending_averages_parameters_and_leaves_outcomes_missing(stock):
    longer = stock.replace(m=FLQuant([0.1, 0.3], year=[2000, 2001])).extend(2003).sel(year=2003)
    np.testing.assert_allclose(longer.m.values, 0.2)
    assert np.isnan(longer.stock_n.values).all()


def test_iterations_of_containers(stock):
    two = stock.combine(stock.replace(m=0.4))
    assert two.iters == 2
    assert two.sel(iter=2).m.values.ravel().tolist() == [0.4] * 6
    lazy = two.chunk(iter=1)
    assert lazy.ssb().lazy
    assert lazy.compute() == two


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"m": FLQuant(1, age=[1, 2])}, "FLStock 'cod': slot 'm': axis 'age' differs"),
        ({"minfbar": 7}, "minfbar is 7, but the ages are 1, 2, 3"),
        ({"catch": WT}, "slot 'catch': it is a total"),
        ({"stockn": N}, "Did you mean 'stock_n'"),
    ],
)
def test_slots_are_checked(stock, changes, message):
    with pytest.raises(FlpyError, match=message):
        stock.replace(**changes)


def test_names_stay_text_in_html(stock):
    assert "<b>x" not in stock.replace(name="<b>x", desc="<b>x")._repr_html_()


def test_recruitment_is_simulated_with_its_lag():
    ssb = FLQuant([100.0, 200, 300], year=[2000, 2001, 2002])
    sr = flpy.FLSRsim(
        model="bevholt", params={"a": 60, "b": 100}, timelag=1, uncertainty=by_iter(1, 2)
    )
    np.testing.assert_allclose(plain(sr.simulate(ssb)), [[np.nan] * 2, [30, 60], [40, 80]])
    drawn = (
        sr.replace(uncertainty=1.0, noise=Lognormal(cv=0.3))
        .simulate(ssb, iters=4000)
        .sel(year=2002)
    )
    assert (float(drawn.mean()), float(drawn.std())) == pytest.approx((40, 12), rel=0.03)
    with pytest.raises(FlpyError, match="needs the parameters 'b'"):
        sr.replace(params={"a": 1})


def test_biomass_is_simulated_up_to_its_ceiling():
    biomass = FLQuant([50.0, np.nan, np.nan], year=[1, 2, 3])
    bd = flpy.FLBDsim(params={"r": 0.4, "K": 100}, biomass=biomass, catch=5.0, alpha=0.62)
    np.testing.assert_allclose(plain(bd.simulate().biomass), [50, 55, 57])


@pytest.fixture(scope="module")
def result():
    observation = mse.AgeObservation(ageing_error=AGEING, numbers_error=Lognormal(cv=0.2))
    procedure = mse.Procedure(rule=ICES, observation=observation)
    model = noisy(fishery(behaviour=both(mse.FixedEffort()), management={"cod": procedure}))
    lands_all = mse.Behaviour(effort=mse.FixedEffort(), discard_overshoot=False)
    model = with_tac(model.replace(behaviour=both(lands_all)), cod=400.0)
    return model, model.run(iters=3, seed=2)


def test_fishing_and_projecting_by_hand_equals_the_loop(result):
    model, run = result
    biol, fleets = model.biols["cod"].replace(name="cod").propagate(3), model.fleets
    for year in (FIRST, FIRST + 1):
        biol = biol.project(fleets, year, sr=model.srs["cod"], seed=2)
        fleets = {name: fleet.fish(biol) for name, fleet in fleets.items()}
    np.testing.assert_allclose(
        biol.n.sel(year=year).values, run.biols["cod"].n.sel(year=year).values
    )
    ours, theirs = (each["nets"].catch("cod").sel(year=year) for each in (fleets, run.fleets))
    np.testing.assert_allclose(ours.values, theirs.values)


def test_observing_and_advising_by_hand_equals_the_loop(result):
    model, run = result
    biol = run.biols["cod"].replace(name="cod")
    seen = biol.observe(run.fleets, model.management["cod"].observation, seed=2).window(
        end=LAST - 2
    )
    np.testing.assert_allclose(seen.harvest.values, run.stocks["cod"].harvest.values)
    advice = seen.advise(ICES).tac
    assert (advice.labels("stock"), advice.labels("year")) == (["cod"], [LAST])
    np.testing.assert_allclose(advice.values, run.advice.tac.sel(stock="cod", year=LAST).values)
    index = biol.survey(model.indices["cod"]["survey"]).index
    np.testing.assert_allclose(index.values, 0.01 * biol.tsb().values)
    np.testing.assert_allclose(biol.observe(run.fleets).stock_n.values, biol.n.values)


def test_replace_keeps_a_total_that_was_given_in_place_of_its_parts():
    given = flpy.FLStock(catch_n=N, catch_wt=WT, stock=500.0)
    changed = given.replace(landings_n=N / 2, stock_wt=WT)
    assert changed.catch_wt.equals(given.catch_wt)
    assert plain(changed.catch).tolist() == [140, 140]
    assert plain(changed.stock).tolist() == [500, 500]
    assert given.replace(discards_n=0.0).catch_n.equals(given.catch_n)
    assert np.isnan(changed.replace(landings_n=np.nan).catch.values).all()
