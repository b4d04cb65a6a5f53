"""Every container draws itself, and draws the right numbers."""

import io

import numpy as np
import pytest
from matplotlib.figure import Figure

import flpy
from flpy import FLQuant

AGES, YEARS = [1, 2, 3], list(range(2010, 2020))


def numbers(iters=20, units="1000"):
    values = np.random.default_rng(1).lognormal(5, 0.3, (3, 10, iters))
    return FLQuant(values, units, age=AGES, year=YEARS, iter=range(1, iters + 1))


def containers():
    n, wt = numbers(), FLQuant([0.5, 1.0, 2.0], "kg", age=AGES)
    biol = flpy.FLBiol(n=n, wt=wt, m=0.2, mat=1.0)
    price = FLQuant(2.0, "US$^{/t")
    catch = flpy.FLCatchExt(landings_n=n / 5, landings_wt=wt, price=price)
    metier = flpy.FLMetierExt(catches={"cod": catch, "_$\\bad$": catch})
    history = {"ssb": biol.ssb(), "rec": biol.rec().sum("age")}
    return {
        "stock": flpy.FLStock(stock_n=n, stock_wt=wt, m=0.2, mat=1.0, harvest=0.3, catch=90.0),
        "biol": biol,
        "catch": catch,
        "metier": metier,
        "fleet": flpy.FLFleetExt(
            effort=FLQuant(100.0, "days", year=YEARS), metiers={"a": metier, "b": metier}
        ),
        "advice": flpy.Advice(tac={"cod": biol.ssb() / 4, "hake": np.inf}),
        "index": flpy.FLIndex(index=n),
        "par": flpy.FLPar(a=3.0, b=[1.0, 2.0, 2.5], c=FLQuant(np.arange(10.0), year=YEARS)),
        "sr": flpy.FLSRsim(model="bevholt", params={"a": 200, "b": 100}, timelag=1, **history),
        "bare sr": flpy.FLSRsim(model="ricker", params={"a": [2.0, 3.0], "b": 0.01}),
        "bd": flpy.FLBDsim(params={"r": 0.4, "K": 900, "p": 1}, biomass=biol.ssb(), catch=50.0),
        "bare bd": flpy.FLBDsim(params={"r": 0.4, "K": 900, "p": 1}),
    }


CONTAINERS = containers()


@pytest.mark.parametrize("name", CONTAINERS)
def test_every_container_draws_a_figure_with_labelled_axes(name):
    figure = CONTAINERS[name].plot()
    assert isinstance(figure, Figure)
    assert all(ax.get_ylabel() for ax in figure.axes)


@pytest.mark.parametrize("name", ["catch", "metier"])
def test_names_and_units_are_not_read_as_mathematics(name):
    drawing = io.BytesIO()
    CONTAINERS[name].plot().savefig(drawing, format="svg")
    assert b"<svg" in drawing.getvalue()


@pytest.mark.parametrize("lazy", [False, True])
def test_the_line_is_the_median_and_the_axis_has_units(lazy):
    biol = CONTAINERS["biol"]
    ax = (biol.chunk(iter=7) if lazy else biol).plot(paths=2).axes[1]
    ssb = np.einsum("ayi,a->yi", numbers().values[:, :, 0, 0, 0], [0.5, 1.0, 2.0])
    assert ax.get_ylabel() == "SSB (t)"
    np.testing.assert_allclose(ax.lines[-1].get_ydata(), np.median(ssb, axis=1))
    np.testing.assert_allclose(ax.lines[1].get_ydata(), ssb[:, 1])


def test_a_fleet_adds_up_its_metiers():
    landings = CONTAINERS["fleet"].plot().axes[1].lines[0].get_ydata()
    one = np.median(CONTAINERS["catch"].landings.values.reshape(10, -1), axis=1)
    np.testing.assert_allclose(landings, 2 * one)


def test_seasons_lie_between_the_years():
    n = FLQuant([[1.0, 2.0], [3.0, 4.0]], "t", year=[2020, 2021], season=[1, 2])
    line = flpy.FLBiol(n=n, wt=1.0).plot().axes[0].lines[0]
    assert line.get_xydata().tolist() == [[2020, 1], [2020.5, 2], [2021, 3], [2021.5, 4]]


def test_recruits_are_drawn_against_the_ssb_that_spawned_them():
    ssb, rec = (FLQuant(v, year=[1, 2, 3]) for v in ([10.0, 20.0, 30.0], [7.0, 8.0, 9.0]))
    sr = flpy.FLSRsim(model="bevholt", params={"a": 12, "b": 5}, ssb=ssb, rec=rec, timelag=1)
    ax = sr.plot().axes[0]
    assert ax.collections[-1].get_offsets()[1:].tolist() == [[10, 8], [20, 9]]
    x, y = ax.lines[0].get_data()
    np.testing.assert_allclose(y, 12 * x / (5 + x))


def test_a_bubble_has_the_area_of_its_value():
    q = FLQuant([[1.0, -2.0], [4.0, np.nan]], age=[1, 2], year=[2020, 2021])
    circles = q.plot(kind="bubbles").axes[0].collections[0]
    assert circles.get_offsets().tolist() == [[2020, 1], [2021, 1], [2020, 2], [2021, 2]]
    np.testing.assert_allclose(circles.get_sizes() / circles.get_sizes()[0], [1, 2, 4, 0])
    with pytest.raises(flpy.FlpyError, match="Did you mean 'bubbles'"):
        q.plot(kind="bubble")
