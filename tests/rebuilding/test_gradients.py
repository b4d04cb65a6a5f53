"""The adjoint against finite differences, with every interaction at once."""

import numpy as np
import pytest

from flpy.numerics.rebuilding.dynamics import System
from flpy.numerics.rebuilding.objective import Goal, Outcome, Probe, assured
from flpy.numerics.rebuilding.recruits import Recruiter, Staircase
from flpy.numerics.recruitment import bevholt, ricker

YEARS, AGES, PATCHES, LINES, STOCKS = 4, 3, 4, 2, 3


def tangle(seed, seasons, width, varying, gauges):
    rng = np.random.default_rng(seed)
    steps = (YEARS + 1) * seasons

    def cells(*lead, scale=1.0):
        return scale * rng.uniform(0.2, 1, (steps, *lead, AGES, PATCHES, width if varying else 1))

    def recruiter(curve, lag, **parameters):
        return Recruiter(
            curve=curve,
            parameters={k: v * rng.uniform(0.8, 1.2, (steps, 1)) for k, v in parameters.items()},
            multiplier=rng.uniform(0.5, 1.5, (steps, width)),
            predators=rng.uniform(-0.02, 0, gauges),
            due=np.arange(steps) % seasons == seasons - 1,
            lag=np.full(steps, lag),
        )

    stairs = Staircase(np.array([1.0]), np.array([1.0, 3.0]), width=0.5)
    system = System(
        seasons=seasons,
        iterations=width,
        stock=np.array([0, 1, 1, 2]),
        numbers=5 * cells()[0],
        m=cells(scale=0.3),
        weight=cells(),
        maturity=cells(),
        m_spwn=cells(),
        f_spwn=cells(),
        entry=cells(),
        gauge=cells(gauges),
        predation=cells(gauges, scale=0.01),
        pattern=cells(LINES),
        landed=cells(LINES),
        valued=cells(LINES),
        past_ssb=rng.uniform(1, 2, (2 * seasons, STOCKS, 1)),
        past_gauges=rng.uniform(1, 2, (2 * seasons, gauges, 1)),
        recruiters=(
            recruiter(bevholt, 0, a=5.0, b=1.0),
            recruiter(ricker, seasons, a=2.0, b=0.2),
            recruiter(stairs, 2 * seasons),
        ),
    )
    return system, rng.uniform(0.1, 0.5, (YEARS, LINES))


@pytest.mark.parametrize("money", [False, True])
@pytest.mark.parametrize(
    ("seasons", "width", "varying", "gauges"),
    [(1, 1, False, 0), (1, 1, False, 2), (2, 5, False, 0), (3, 3, True, 2), (1, 4, False, 1)],
)
def test_gradients_match_finite_differences(money, seasons, width, varying, gauges):
    system, f = tangle(seasons + width, seasons, width, varying, gauges)
    counted = np.ones((YEARS, STOCKS, 1))
    counted[-1, 1] = 0
    goal = Goal(
        money=money,
        counted=counted,
        elasticity=np.array([[0.0], [0.3], [0.6]]),
        base_landings=np.full((STOCKS, 1), 2.0),
        smoothing=np.array([[0.5], [0.7], [0.0]]),
        desired=np.array([[1.0], [np.nan], [np.nan]]),
        cost=np.full((YEARS, LINES), 0.3),
        probability=0.7,
    )
    last = YEARS * seasons
    probes = [Probe(0, last + seasons - 1), Probe(1, last, False), Probe(2, last - 1)]

    def outputs(f):
        outcome = Outcome(system, goal, f, probes, rounding=0.01)
        return np.append(outcome.value, outcome.levels)

    nudges = 1e-6 * np.eye(f.size).reshape(-1, *f.shape)
    numeric = np.array([(outputs(f + h) - outputs(f - h)) / 2e-6 for h in nudges]).T
    exact = Outcome(system, goal, f, probes, rounding=0.01).slopes
    np.testing.assert_allclose(exact.reshape(numeric.shape), numeric, rtol=1e-6, atol=1e-7)


@pytest.mark.parametrize("count", [1, 2, 3, 10, 100])
@pytest.mark.parametrize("probability", [0.01, 0.3, 0.5, 0.7, 0.95, 1.0])
def test_the_assured_level_is_the_highest_reached_often_enough(count, probability):
    levels = np.random.default_rng(count).permutation(count).astype(float)
    level = assured(levels, probability)
    assert (levels >= level).mean() >= probability
    assert (levels >= level + 1).mean() < probability
