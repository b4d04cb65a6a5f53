import datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import flpy
from flpy.errors import ModelError
from flpy.models import grym
from tests.grym.stocks import MATURE, WEIGHTS


@pytest.mark.parametrize(("start", "end"), [(0, 1), (0.1, 0.4), (0.9, 0.2)])
def test_growth_and_its_inverse(start, end):
    growth = grym.VonBertalanffy(60, 0.45, -0.2, start, end)
    halfway = 2 + start + ((end - start) % 1 or 1) / 2
    assert_allclose(growth(halfway), 60 * (1 - np.exp(-0.45 * 2.7)))
    assert_allclose(growth.inverse(growth(halfway)), halfway)
    assert growth.inverse(61) == np.inf


def test_weight_and_ogives():
    assert_allclose(grym.LengthWeight(0.02, 3).inverse(160), 20)
    assert_allclose(grym.Logistic(30, 4)([-1e9, 26, 30, 34]), [0, 0.05, 0.5, 0.95], atol=1e-12)
    assert_array_equal(grym.Ramp(3, 0)([2.9, 3, 3.1]), [0, 1, 1])
    dome = grym.DoubleNormal(250, 320, 30, 15, 0.1, 0.7)
    assert_allclose(dome([220, 300, 350]), [0.1 + 0.9 * np.exp(-0.5), 1, 0.7 + 0.3 * np.exp(-2)])
    assert_allclose(grym.Ramp(np.array([1.0, 2.0]), 2)([1, 2]), [[0.5, 0], [1, 0.5]])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: grym.Ramp((34, 40), 12), "Uniform"),
        (lambda: grym.Ramp(34, grym.Uniform(-1, 1)), "width must be zero or more"),
        (lambda: grym.Ramp(grym.Uniform(1, 2), 1)(3), "outside a run"),
        (lambda: grym.Uniform(2, 1), "must not be above"),
        (lambda: grym.Table([2, 1], [0, 1]), "x must rise"),
        (lambda: grym.BiolSchedule(maturity=grym.Ramp(3, 1)), "no length is given"),
        (lambda: grym.BiolSchedule(spawning=("1 Dec", "1 Feb")), "past the end of the year"),
        (lambda: grym.BiolSchedule(steps=24, spawning=30), "outside a year of 24 steps"),
        (lambda: grym.FleetSchedule(season=("01/03", "01/06")), "month's name"),
        (lambda: grym.FleetSchedule(season=("1 Jan", "31 Feb")), "31 Feb"),
        (lambda: grym.FleetSchedule(season=grym.Ramp(3, 1)), "curve of time"),
    ],
)
def test_bad_curves_and_schedules_are_refused(make, message):
    with pytest.raises(ModelError, match=message):
        make()


@pytest.mark.parametrize(
    "first", ["15 Dec", "15-dec", "December 15", "2019-12-15", datetime.date(2020, 12, 15), 75]
)
def test_dates_give_the_nodes_of_the_krill_base_case(first):
    assert_array_equal(grym.nodes(first, "15 Feb", year_start="1 Oct"), np.arange(75, 138))


def test_a_period_may_run_over_the_years_end():
    assert grym.nodes("1 Dec", "1 Feb", steps=12).tolist() == [11, 12, 0, 1]


def test_integrals_are_exact_for_straight_lines():
    time = np.linspace(0, 1, 6)
    assert_allclose(grym.integrate(3 * time, cumulative=True), 1.5 * time**2)
    assert_allclose(grym.integrate(np.ones((5, 2)), step=2), [8, 8])
    assert_allclose(grym.interval_mean(time, [1, 2, 3, 4]), 0.5)


@pytest.mark.parametrize("plus", [0, 3])
def test_age_structures_are_what_repeated_ageing_leaves(plus):
    rng = np.random.default_rng(0)
    mortality, recruits = np.array([0.5, 0.3, 0.2]), rng.random((3 + plus, 4))
    for factor in (np.ones(3 + plus), rng.random(3 + plus)):
        numbers = grym.advance(np.zeros((3, 4)), recruits[0])
        for scale, born in zip(factor, recruits[1:], strict=False):
            numbers = grym.advance(numbers * np.exp(-scale * mortality)[:, None], born, plus > 0)
        by_year = {} if factor[0] == 1 else {"by_year": factor}
        assert_allclose(grym.age_structure(mortality, recruits, plus, **by_year), numbers)
    last = np.exp(-0.8) * (1 - np.exp(-0.2 * (plus + 1))) / (1 - np.exp(-0.2))
    assert_allclose(grym.age_structure(mortality, 2.0, plus), 2 * np.array([1, np.exp(-0.5), last]))


def test_virgin_ssb_is_that_of_an_unfished_year():
    recruits = grym.draw_recruits(flpy.Lognormal(cv=0.5), 7, iters=3)
    first = grym.age_structure(np.full(5, 0.6), recruits, 2)
    year = grym.project(WEIGHTS, 0.6, 0.0, 0.0, first)
    found = grym.virgin_ssb(WEIGHTS, 0.6, MATURE, [8, 9, 10], recruits, 2)
    assert_allclose(found, year.stock([8, 9, 10], MATURE))


def test_surveys_are_projected_back_to_recruitment():
    rates = np.tile([0.4, 0.3, 0.2], (5, 1))
    survival = grym.survey_survival(rates, [2, 0, 1], [2, 4, 0], [2, 4, 1], to_class=1)
    assert_allclose(survival, [np.exp(-0.4), 1, (1 + np.exp(-0.075)) / 2])
    assert_allclose(grym.survey_survival([rates, 2 * rates], [2, 2], 0), np.exp([-0.7, -1.4]))
    found = grym.survey_recruitment([1, 1, 3, 3], [10, 80, 5, 0], [5, 20, 1, 0], [1, 0.5, 1, 1])
    assert_allclose(found, [10**0.2 * 160**0.8, np.nan, 5])
