import numpy as np
import pytest
from numpy.testing import assert_allclose

from flpy.models import grym
from flpy.numerics.grym.quadrature import mean_weights
from flpy.numerics.grym.runs import CAPPED, UNSOLVED, Plan, run
from flpy.numerics.grym.series import Years

RUNS, AGES, STEPS = 60, 6, 40


def random_year(fleets, f_max, by_f, direct):
    """One year of random stocks by the kernels, and by the toolbox's direct sums."""
    rng = np.random.default_rng(fleets)
    time = np.linspace(0, 1, STEPS + 1)
    weight = rng.uniform(1, 2, (RUNS, AGES, 1)) * (1 + 0.3 * time)
    m, numbers = rng.uniform(0.1, 1, (RUNS, AGES, 1)), rng.uniform(1, 99, (RUNS, AGES))
    pattern = 2 * rng.random((RUNS, fleets, 1, STEPS + 1)) * rng.random((RUNS, fleets, AGES, 1))
    f = f_max * np.linspace(0, 1, RUNS)[:, None] ** 3 * rng.uniform(0.5, 1, (RUNS, fleets))
    f[-1] = f_max
    arrays = weight.T, np.broadcast_to(m, weight.shape).T, pattern.transpose(1, 3, 2, 0)
    wanted = f
    expected = grym.project(*arrays, f.T, numbers.T)
    if not by_f:
        wanted = expected.catch.T * np.where(rng.random((RUNS, fleets)) < 0.1, 30, 1)
        expected = grym.project_catch(*arrays, wanted.T, numbers.T, f_max=f_max)
    alive = weight * np.exp(-m * time)
    spawning = alive[:, None, None, :, 30:35] * mean_weights(5)
    harvest = (alive * mean_weights(STEPS + 1))[:, None]
    years = Years(
        harvest, spawning, pattern[:, None], np.exp(-m.swapaxes(1, 2)), 30, 1 / STEPS, f_max
    )
    plan = Plan(
        numbers=numbers,
        recruits=np.ones((1, 2)),
        known=np.ones((1, 2), bool),
        response=np.ones((1, 1)),
        ssb0=np.ones(RUNS),
        fixed=wanted[:, None],
        unit=np.zeros((1, fleets)),
        by_f=np.full((2, fleets), by_f),
        regime=np.zeros(2, int),
        start=1,
        watch=0,
        lag=1,
        plusgroup=False,
        depletion=0.0,
    )
    return run(years, plan, [0.0], at_age=True, direct=direct)[0], expected


@pytest.mark.parametrize("direct", [False, True])
@pytest.mark.parametrize("by_f", [True, False])
@pytest.mark.parametrize(("fleets", "f_max"), [(1, 1.5), (1, 5.0), (1, 12.0), (2, 4.5), (4, 2.5)])
def test_the_series_is_within_1e_9_of_the_direct_sum_up_to_f_max(fleets, f_max, by_f, direct):
    path, expected = random_year(fleets, f_max, by_f, direct)
    assert_allclose(path.catch[:, 0, 0].T, expected.catch, rtol=1e-9)
    assert_allclose(path.f[:, 0, 0].T, expected.f, rtol=1e-9)
    assert_allclose(path.measures[:, 0, 0, 0], expected.stock(range(30, 35)), rtol=1e-9)
    assert_allclose(path.numbers[:, 0, 1, 1:].T, expected.numbers[-1, :-1], rtol=1e-9)
    assert ((path.outcome[:, 0, 0].T == CAPPED) == expected.capped).all()
    assert (path.outcome != UNSOLVED).all()
