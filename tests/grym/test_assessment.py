import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import flpy
from flpy import FLQuant
from flpy.classes.tree import walk_quants
from flpy.errors import ModelError
from flpy.models import grym
from tests.grym.stocks import (
    AGES,
    MATURE,
    NUMBERS,
    WEIGHTS,
    biol,
    by_toolbox,
    fleet,
    path,
    pattern,
    sr,
    uncertain,
)

VIRGIN = grym.virgin_ssb(WEIGHTS, 0.6, MATURE, range(8, 13), 100.0)


def at(level, *arguments, constant="catch", **options):
    return grym.assess(*arguments, constant=constant, levels=[level], solve=False, **options)


def test_history_changing_selectivity_known_recruits_and_a_predator_equal_the_toolbox():
    early, dome = grym.Logistic(30, 5), grym.DoubleNormal(35, 45, 5, 8)
    past = FLQuant([300.0, 0, 800], year=[1, 2, 3])
    fleets = [
        fleet("trawl", selectivity={1: early, 3: dome}, catch=past),
        fleet("line", season=(14, 22)),
        fleet("seals", season=None, selectivity=early),
    ]
    stock = biol(numbers=NUMBERS, plusgroup=5)
    stock = stock.replace(n=stock.n.assign(7.0, age=1, year=5))
    roles = {"shares": {"trawl": 0.7, "line": 0.3}, "predators": {"seals": 400.0}}
    result = at(2000, stock, fleets, sr(), keep=["f", "catch", "biols", "fleets"], **roles)
    patterns = [
        [pattern(2, 10, early if y < 3 else dome), pattern(14, 22), pattern(0, 24, early)]
        for y in range(9)
    ]
    catches = [[0, 0, 0], [300, 0, 400], [0, 0, 400], [800, 0, 400]] + [[1400, 600, 400]] * 5
    ssb, f, catch = by_toolbox(patterns, catches, lambda s: 7 if len(s) == 5 else 100, True)
    assert_allclose(path(result.ssb)[:, 0], ssb, rtol=1e-9)
    for k, name in enumerate(["trawl", "line", "seals"]):
        assert_allclose(path(result.f[name])[:, 0], f[:, k], rtol=1e-9)
        assert_allclose(path(result.catch[name])[:, 0], catch[:, k], rtol=1e-9)
        landed = result.fleets[0][name].metiers["all"].catches["krill"].landings
        assert_allclose(landed.values.ravel(), catch[:, k], rtol=1e-9)
    assert_allclose(result.biols[0].n.sel(year=0).values.ravel(), NUMBERS)
    assert_allclose(result.biols[0].wt.sel(year=4).values.ravel(), WEIGHTS[0])
    assert at(2000, stock, fleets[::-1], sr(), **roles).ssb.equals(result.ssb)


@pytest.mark.parametrize("lag", [1, 2])
def test_recruitment_depletion_reads_the_ssb_of_the_lag(lag):
    stock = biol(numbers=NUMBERS)
    stock = stock.replace(n=stock.n.assign(100.0, age=1, year=1))
    result = at(9000, stock, fleet(), sr(timelag=lag), recruitment_depletion=0.6, f_max=1.5)

    def recruits(ssb):
        return 100 * (min(1, ssb[-lag] / (0.6 * VIRGIN)) if len(ssb) > 1 else 1)

    ssb, _, _ = by_toolbox([[pattern()]] * 9, [[0]] + [[9000]] * 8, recruits, f_max=1.5)
    assert_allclose(path(result.ssb)[:, 0], ssb, rtol=1e-9)
    assert path(result.rec)[-1] < 90
    assert result.summary()["capped"] == 1


def test_a_stock_recruitment_curve_starts_at_its_equilibrium():
    curve = sr(model="bevholt", params={"a": 150.0, "b": VIRGIN / 2})
    result = at(2000, biol(numbers=NUMBERS), fleet(), curve)
    expected = by_toolbox(
        [[pattern()]] * 9, [[0]] + [[2000]] * 8, lambda s: 150 * s[-1] / (VIRGIN / 2 + s[-1])
    )
    assert_allclose(float(result.ssb0), VIRGIN)
    assert_allclose(path(result.ssb)[:, 0], expected[0], rtol=1e-6)


def test_with_no_schedule_it_is_baranov_with_the_slots_of_each_year():
    m = FLQuant(np.outer([0.5, 0.3, 0.2, 0.2, 0.2], [1, 1.5, 2]), age=AGES, year=range(3))
    stock = biol(range(3), NUMBERS).replace(schedule=None, m=m, wt=2.0, mat=1.0, spwn=0.5)
    q = np.array([0.1, 0.5, 1, 1, 1])
    catch = flpy.FLCatchExt(catch_q=FLQuant(q / 1000, age=AGES))
    boats = flpy.FLFleetExt(name="a", metiers={"m": flpy.FLMetierExt(catches={"krill": catch})})
    result = at(0.4, stock, boats, sr(), constant="f")
    n = np.append(100, NUMBERS[:-1] * np.exp(-m.values[:-1, 0].ravel()))
    z = m.values[:, 1].ravel() + 0.4 * q
    assert_allclose(path(result.catch["a"])[1], (2 * n * 0.4 * q / z) @ -np.expm1(-z), rtol=1e-6)
    assert_allclose(path(result.ssb)[1], 2 * n @ np.exp(-z / 2), rtol=1e-6)


def test_a_pattern_of_natural_mortality_keeps_the_years_total():
    early = biol(numbers=NUMBERS, mortality=grym.Table([0, 1], [4, 0], of="time"))
    rate = 0.6 * np.linspace(2, 0, 25)[:, None]
    expected = by_toolbox([[pattern()]] * 9, [[0]] + [[900]] * 8, lambda _: 100, m=rate)
    assert_allclose(path(at(900, early, fleet(), sr()).ssb)[:, 0], expected[0], rtol=1e-9)


def test_the_first_years_catch_is_taken_after_the_survey():
    survey = grym.Survey(period=(4, 5), numbers=NUMBERS, biomass=5000.0)
    boats = fleet(season=None, catch=FLQuant(600.0, year=0))
    result = at(0, biol(range(2)), boats, survey=survey)
    year = grym.project_catch(WEIGHTS, 0.6, [pattern(6, 24)], [600], NUMBERS, [4, 5], 5000)
    assert_allclose(path(result.f["trawl"])[0], year.f)
    assert_allclose(path(result.ssb)[0], year.stock(range(8, 13), MATURE))


def test_gamma_is_a_share_of_the_surveyed_biomass_which_may_scale_the_stock():
    survey = grym.Survey(period=6, biomass=7e6)
    result = at(0.05, biol(), fleet(), sr(), constant="gamma", survey=survey)
    unfished = grym.project(WEIGHTS, 0.6, 0, 0, grym.age_structure(np.full(5, 0.6), 100.0))
    assert_allclose(path(result.catch["trawl"])[1:], 3.5e5)
    assert_allclose(path(result.rec), 100 * 7e6 / unfished.stock([6]))
    assert_allclose(float(result.ssb0), VIRGIN * 7e6 / unfished.stock([6]))


@pytest.mark.parametrize(
    "change",
    [
        {"biol": biol(m=grym.Uniform(0.4, 1))},
        {"biol": biol(maturity=grym.Ramp(grym.Uniform(34, 40), 12))},
        {"biol": biol(length=grym.VonBertalanffy(grym.Uniform(50, 60), 0.45))},
        {"fleets": fleet(selectivity=grym.Ramp(grym.Uniform(30, 42), 10))},
        {"sr": sr(flpy.Lognormal(cv=grym.Uniform(0, 0.6)))},
        {"survey": grym.Survey(cv=0.3)},
    ],
)
def test_each_source_of_variation_widens_the_result(change):
    arguments = {"biol": biol(), "fleets": fleet(), "sr": sr()} | change
    status = path(at(0.1, constant="gamma", iters=20, **arguments).status())[-1]
    assert status.std() > 1e-3


@pytest.mark.parametrize("fleets", [1, 2])
def test_a_run_is_the_same_alone_in_any_batch_and_on_disk(fleets, tmp_path):
    arguments = uncertain() | {"levels": [0.1, 0.4], "keep": ["catch", "ssn", "biols"]}
    arguments["fleets"] += [fleet("late", (12, 20))] * (fleets - 1)
    whole = grym.assess(**arguments, iters=9)
    assert grym.assess(**arguments, iters=9, chunk=4) == whole
    saved = grym.assess(**arguments, iters=9, chunk=4, out=tmp_path / "x.nc")
    assert saved.ssb.lazy
    assert saved.summary().equals(whole.summary())
    assert saved == whole
    alone = dict(walk_quants(grym.assess(**arguments, iters=1)))
    for place, quant in walk_quants(whole):
        assert_array_equal(quant.values[..., :1], alone[place].values)


def test_parameters_by_iteration_are_not_taken_for_years():
    m = np.linspace(0.4, 0.8, 9)
    batch = at(900, biol(m=m), fleet(), sr(params={"a": 100 / m}))
    for i in (0, 5):
        alone = at(900, biol(m=m[i]), fleet(), sr(params={"a": 100 / m[i]}))
        assert_allclose(path(batch.ssb)[:, i], path(alone.ssb)[:, 0], rtol=1e-12)


@pytest.mark.parametrize("iters", [101, 1501])
def test_the_solved_levels_just_meet_their_rules(iters):
    arguments = uncertain() | {"iters": iters, "rules": grym.Rules(probability=0.15)}
    limits = grym.assess(**arguments).limits
    around = [limits[r].level * x for r in ("depletion", "escapement") for x in (0.99999, 1.00001)]
    table = grym.assess(**arguments, levels=around, solve=False).summary()
    assert table["depletion_probability"][0] <= 0.15 < table["depletion_probability"][1]
    assert table["escapement"][2] >= 0.75 > table["escapement"][3]
    assert limits["both"].level == min(limits["depletion"].level, limits["escapement"].level)


def test_the_intervals_are_as_wide_as_the_spread_between_seeds():
    arguments = uncertain() | {"biol": biol(range(4), m=grym.Uniform(0.4, 1)), "iters": 300}
    runs = [grym.assess(**arguments, levels=[0], keep=[], seed=seed).limits for seed in range(24)]
    for rule in ("depletion", "escapement"):
        spread = np.std([limits[rule].level for limits in runs], ddof=1)
        stated = np.mean([limits[rule].high - limits[rule].low for limits in runs]) / 3.92
        assert 0.6 < stated / spread < 1.6


def test_rules_that_no_level_or_every_level_meets_are_said_so():
    low = grym.assess(biol(range(2), NUMBERS / 100), fleet(), sr(), constant="catch")
    assert math.isnan(low.level)
    assert str(low.limits["depletion"]) == "no level meets the rule"
    assert low.levels == (0.0,)
    safe = grym.assess(biol(), fleet(), sr(), constant="catch", f_max=0.01)
    assert str(safe.limits["both"]) == "every level meets the rule"


def test_an_extinct_stock_stays_a_valid_run():
    result = grym.assess(biol(numbers=0 * NUMBERS), fleet(), constant="catch", levels=[0, 5])
    assert not result.ssb.values.any()
    assert np.isfinite(result.summary()["status_q50"]).all()
    assert math.isnan(result.level)


@pytest.mark.parametrize(("plusgroup", "expected"), [(None, 100), (3, 100 + 100 * np.exp(-0.5))])
def test_one_age_one_projected_year_and_one_step(plusgroup, expected):
    n = FLQuant([100, np.nan], age=[3], year=[0, 1])
    schedule = grym.BiolSchedule(steps=1, spawning=0)
    stock = flpy.FLBiol(n=n, m=0.5, wt=1.0, mat=1.0, plusgroup=plusgroup, schedule=schedule)
    result = at(0.2, stock, flpy.FLFleetExt(), sr(), constant="f")
    assert_allclose(path(result.ssb)[1], expected)


def test_every_problem_is_listed_before_any_run():
    gap = fleet(season=(2, 99), catch=FLQuant([5, np.nan, 5], year=[1, 2, 3]))
    with pytest.raises(ModelError) as error:
        grym.assess(
            biol(weight=None),
            [gap],
            sr(timelag=0),
            constant="cach",
            levels=[-1],
            shares={"trwl": 1},
            recruitment_depletion=0.2,
            keep="sbb",
        )
    expected = ["slot 'wt'", "node 99", "no catch for 2", "Did you mean 'catch'", "levels must"]
    for text in [*expected, "Did you mean 'trawl'", "timelag of 1", "Did you mean 'ssb'"]:
        assert text in str(error.value)


def test_a_lag_that_reaches_before_given_numbers_is_refused():
    with pytest.raises(ModelError, match="reaches before the first year"):
        at(1, biol(numbers=NUMBERS), fleet(), sr(timelag=3), recruitment_depletion=0.2)
