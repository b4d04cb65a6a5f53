import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from flpy.errors import ModelError
from flpy.models import grym
from flpy.numerics.grym.year import Year
from tests.grym.stocks import MATURE, NUMBERS, WEIGHTS, pattern

CASES = json.loads((Path(__file__).parent / "data/one-year.json").read_text())


def fish(patterns, catch, numbers=NUMBERS, **options):
    return grym.project_catch(WEIGHTS, 0.6, patterns, catch, numbers, **options)


def test_every_reference_year_matches_grym():
    assert len(CASES) == 36
    for case in CASES:
        year = grym.project_catch(**{k: v for k, v in case.items() if k != "expected"})
        found = year.f, year.catch, year.numbers[0], year.numbers[-1]
        for ours, theirs in zip(found, case["expected"].values(), strict=True):
            assert_allclose(ours, theirs, rtol=1e-6, atol=1e-12)
        assert year.converged
        assert_array_equal(year.capped, year.catch < np.array(case["catch"]) * 0.999999)


@pytest.mark.parametrize(("nodes", "biomass"), [([0], None), ([5, 6, 7], None), ([5, 6, 7], 9e3)])
def test_the_jacobian_equals_finite_differences(nodes, biomass):
    patterns = np.stack([pattern(0, 12), pattern(4, 24, grym.Ramp(30, 20))], 1)[..., None]
    natural = grym.integrate(np.full(WEIGHTS.shape, 0.6), cumulative=True)[..., None]
    nodes, biomass = np.array(nodes), biomass and np.array([biomass])
    year = Year(WEIGHTS[..., None], natural, patterns, NUMBERS[:, None], nodes, biomass, nodes)
    f = np.array([[0.4], [0.9]])
    for j, step in enumerate(np.eye(2)[..., None] * 1e-6):
        change = (year.rates(f + step)[0] - year.rates(f - step)[0]) / 2e-6
        assert_allclose(year.rates(f)[1][:, j], change, rtol=1e-6)


@pytest.mark.parametrize("catch", [500.0, 4000.0, 1e6])
def test_identical_fleets_split_one_fleets_catch_and_f_also_at_the_cap(catch):
    one = fish([pattern()], [catch], f_max=4.5)
    two = fish([pattern()] * 2, [catch / 2] * 2, f_max=2.25)
    assert_allclose(two.f, one.f[0] / 2, rtol=1e-9)
    assert_allclose(two.catch, one.catch[0] / 2, rtol=1e-9)
    assert two.capped.all() == one.capped.all() == (catch == 1e6)


def test_the_later_of_two_fleets_needs_more_effort_and_reaches_the_cap_first():
    catch = np.tile(np.linspace(10, 200, 40), (2, 1))
    effort = np.zeros((2, 25, 5))
    effort[0, :12] = effort[1, 13:] = 2
    year = grym.project_catch(np.ones((25, 5)), 0.2, effort, catch, NUMBERS)
    free = ~year.capped[0]
    assert (year.f[1, free] > year.f[0, free]).all()
    assert 0 < year.capped[1].argmax() < year.capped[0].argmax()


def test_zero_catch_and_a_fleet_that_selects_nothing_leave_the_others_alone():
    year = fish([pattern(), 0 * pattern(), pattern(), 0 * pattern()], [900, 50, 0, 0])
    assert_allclose(year.f, [fish([pattern()], [900]).f[0], 2.5, 0, 0])
    assert_allclose(year.catch, [900, 0, 0, 0])
    assert year.capped.tolist() == [False, True, False, False]


def test_an_extinct_stock_gives_zeros():
    year = fish([pattern()] * 2, [10, 0], np.zeros(5))
    assert year.converged
    assert not year.catch.any()
    assert not year.numbers.any()


def test_catches_from_a_millionth_to_a_million_million_are_met_together():
    catch = [1e-6, 1e12, 1.0]
    year = fish([pattern(), pattern(0, 24), pattern(12, 20)], catch, NUMBERS * 1e9)
    assert_allclose(year.catch, catch, rtol=1e-10)


@pytest.mark.parametrize("fleets", [1, 2, 5])
@pytest.mark.parametrize("biomass", [None, 5e3])
def test_each_fleet_meets_its_catch_or_is_capped_in_random_years(fleets, biomass):
    rng = np.random.default_rng(fleets)
    patterns = rng.random((fleets, 25, 1, 300)) ** 4 * rng.random((fleets, 1, 5, 300)) * 6
    catch = 10 ** rng.uniform(1, 4.3, (fleets, 300)) * (rng.random((fleets, 300)) > 0.1)
    options = {"reference_nodes": [6, 7], "reference_biomass": biomass} if biomass else {}
    year = fish(patterns, catch, f_max=5, **options)
    assert year.converged.all()
    assert year.capped.any()
    assert_allclose(year.catch[~year.capped], catch[~year.capped], rtol=1e-10)
    assert (year.f[year.capped] == 5).all()
    assert_allclose(fish(patterns[..., 7], catch[:, 7], f_max=5, **options).f, year.f[:, 7])


def test_constant_rates_tend_to_baranov():
    year = grym.project(np.full((366, 1), 2.0), 0.3, np.ones((366, 1)), [0.5], [100])
    assert_allclose(year.catch, 200 * 0.5 / 0.8 * -np.expm1(-0.8), rtol=1e-6)
    assert_allclose(year.numbers[-1], 100 * np.exp(-0.8))
    assert_allclose(year.catch_at_age[0, 73, 0], 125 * -np.expm1(-0.16), rtol=1e-6)


def test_rescaling_equals_projecting_from_the_survey():
    direct = grym.project(WEIGHTS, 0.6, [pattern()], [0.7], NUMBERS, [5, 6, 7], 1234.0)
    plain = grym.project(WEIGHTS, 0.6, [pattern()], [0.7], 1.0)
    scaled = plain.rescale([5, 6, 7], NUMBERS, 1234.0)
    assert_allclose(scaled.stock([5, 6, 7]), 1234)
    assert_allclose(scaled.numbers, direct.numbers)
    assert_allclose(scaled.catch, direct.catch)
    apart = grym.project(WEIGHTS, 0.6, [pattern()], [0.7], NUMBERS, [0], 50.0, biomass_nodes=[9])
    assert_allclose(apart.stock([9]), 50)
    assert_allclose(apart.numbers[0] / NUMBERS, apart.numbers[0, 0] / 100)


def test_spawning_and_vulnerable_stock():
    year = grym.project(WEIGHTS, 0.6, [pattern()], [0.7], NUMBERS)
    mature = (year.biomass * MATURE).sum(1)
    assert_allclose(year.stock([3, 4, 5], MATURE), mature[3:6] @ [0.25, 0.5, 0.25])
    assert_allclose(year.stock([3], numbers=True), year.numbers[3].sum())
    effort = np.arange(25.0) * (np.arange(25) > 2)
    assert_allclose(year.stock([3, 4], MATURE, effort), mature[3:5] @ [3, 4] / 7)
    assert year.stock([0, 1], MATURE, effort) == 0


def test_every_problem_is_listed_at_once():
    with pytest.raises(ModelError) as error:
        fish([pattern()] * 2, [-1.0], NUMBERS[:4], reference_nodes=[25], f_max=0)
    for text in ("catch must be", "along fleet", "along age", "reference_nodes", "f_max"):
        assert text in str(error.value)
