"""Each formula against SciPy, a plain transcription of its definition, or a long simulation."""

import numpy as np
import pytest
from scipy import interpolate, stats

from flpy.numerics.catch_conditioned import equilibrium, mortality, observations, regression

RNG = np.random.default_rng(3)
RESIDUALS = np.append(RNG.normal(0, 0.3, 24), 2.5)


def test_survival_continues_linearly_past_z_max():
    z = np.array([0.3, 1.0, 1.7, 40.0])
    survival = np.where(z <= 1, np.exp(-z), np.exp(-1) * (2 - z))
    np.testing.assert_allclose(mortality.caught_fraction(z, 1.0), (1 - survival) / z)
    expected = [0.3, 1.0, 1 + 0.7 / 3.1, 1 + 39 / 118]
    np.testing.assert_allclose(mortality.limited_mortality(z, 1.0), expected)


@pytest.mark.parametrize("z_max", [0.6, 5.0])
def test_the_jacobian_matches_differences(z_max):
    exposed, selectivity = RNG.uniform(0.1, 1, (2, 3, 4))
    given = exposed, np.full((2, 4), 0.2), selectivity, np.eye(2)[[0, 1, 0]], z_max
    levels, step = np.array([0.5, 0.9, 0.3]), 1e-6 * np.eye(3)
    up, down = (mortality.catch_and_jacobian(levels + h, *given)[0] for h in (step, -step))
    jacobian = mortality.catch_and_jacobian(levels, *given)[1]
    np.testing.assert_allclose(jacobian, (up - down).T / 2e-6, atol=1e-8)


def score(kind, shape, spread=None):
    """With a masked outlier and a fishery outside the group, which must not count."""
    residuals = np.stack([np.append(RESIDUALS, 99.0), np.ones(26)], 1)
    rows = np.stack([np.append(np.ones(25), 0.0), np.zeros(26)], 1)
    group = np.array([[1.0], [0.0]])
    found = regression.regression_likelihood(
        kind, residuals, rows, group, np.array([shape]), spread
    )
    return found[0].item()


def test_normal_cauchy():
    sigma = 1.3 * np.sqrt(np.pi / 2) * np.abs(RESIDUALS).mean()
    z = RESIDUALS / sigma
    density = 0.95 * stats.norm.pdf(z) + 0.05 * stats.cauchy.pdf(z, scale=3)
    assert score("normal-cauchy", 1.3) == pytest.approx(
        25 * np.log(0.5 + sigma) - np.log(density).sum()
    )


@pytest.mark.parametrize("spread", [None, 0.25])
def test_normal_mixture(spread):
    sigma = 0.8 * (spread or np.sqrt((RESIDUALS**2).mean()))
    density = 0.95 * stats.norm.pdf(RESIDUALS, 0, sigma) + 0.05 * stats.norm.pdf(
        RESIDUALS, 0, 3 * sigma
    )
    expected = -np.log(density + 1e-10 / sigma).sum()
    assert score("normal-mixture", 0.8, spread) == pytest.approx(expected)


def test_student():
    sigma = np.sqrt(3 / 5) * (0.025 + np.sqrt((RESIDUALS**2).mean()))
    assert score("student", 5.0) == pytest.approx(-stats.t.logpdf(RESIDUALS, 5, 0, sigma).sum())


def test_the_design_is_the_qr_factor_extended_to_missing_rows():
    time = (np.arange(40) + 0.5) / 4
    incidents, rows = np.arange(40) >= 4, (np.arange(40) >= 4) & (np.arange(40) % 7 > 0)
    x = regression.terms(time, incidents, 3, seasonal=True)
    u, angle = (time - time[4]) / (time[-1] - time[4]), 2 * np.pi * time
    np.testing.assert_allclose(x.T, [u**0, np.sin(angle), np.cos(angle), u, u**2, u**3], atol=1e-12)
    r = np.linalg.qr(x[rows], "r")
    r *= np.sign(np.diag(r))[:, None]
    np.testing.assert_allclose(regression.orthonormal(x, rows), x @ np.linalg.inv(r), atol=1e-10)


def test_columns_that_the_rows_cannot_tell_apart_are_dropped():
    time, rows = np.arange(6) + 0.5, np.arange(6) < 3
    q = regression.orthonormal(regression.terms(time, rows, 4, seasonal=True), rows)[rows]
    np.testing.assert_allclose(q.T @ q, np.diag([1, 0, 0, 1, 1, 0, 0]), atol=1e-12)


def test_a_predicted_level_is_capped():
    found = np.log(regression.capped_level(np.array([-2.0, 0.19, 0.2, 5.0])))
    np.testing.assert_allclose(found, [-2.0, 0.19, 0.195, 0.2 - 0.01 / 482])


def test_the_deviation_penalty():
    e = np.array([0.0, 0.3, -2.0])
    expected = -np.log(np.exp(-10 * e**2) + 0.05 * np.exp(-2 * e**2))
    np.testing.assert_allclose(regression.deviation_penalty(e, 10.0), expected)


@pytest.mark.parametrize(("sigma", "additive"), [(0.0, False), (0.2, False), (0.2, True)])
def test_grouped_indices(sigma, additive):
    ratio, kappa = RNG.normal([1.0, 1.4], 0.3, (15, 2)), RNG.uniform(0.5, 1.5, (15, 2))
    seen, same = RNG.random((15, 2)) > 0.2, np.ones((2, 2))
    fit = observations.index_likelihood(
        ratio, seen, kappa, same, same, np.full(2, sigma), additive, 0.01
    )
    e, k = ratio[seen] - ratio[seen].mean(), kappa[seen]
    if sigma:
        sd = np.sqrt(k + sigma**2 if additive else k * sigma**2)
        expected = -stats.norm.logpdf(e, 0, sd).sum() - len(e) * np.log(2 * np.pi) / 2
    else:
        expected = np.log(k).sum() / 2 + len(e) / 2 * (np.log((e**2 / k).mean()) + 1)
    assert fit.likelihood.sum() == pytest.approx(expected)
    np.testing.assert_allclose(fit.log_q, ratio[seen].mean())


def test_compositions_are_multinomial():
    counts, p = np.array([10.0, 0.0, 25.0, 5.0]), np.array([0.2, 0.1, 0.5, 0.2])
    expected = stats.multinomial.logpmf(counts, 40, counts / 40) - stats.multinomial.logpmf(
        counts, 40, p
    )
    assert observations.composition_likelihood(counts, p) == pytest.approx(expected)


def test_the_length_key_keeps_the_tails():
    key = observations.length_key(np.array([35.0]), np.array([6.0]), np.array([20.0, 30.0, 40.0]))
    tail = stats.norm.cdf(-5 / 6)
    np.testing.assert_allclose(key, [[tail, 1 - 2 * tail, tail]])


def test_the_spline_has_flat_ends():
    nodes = RNG.normal(size=4)
    spline = interpolate.make_interp_spline(np.linspace(0, 1, 4), nodes, bc_type="clamped")
    np.testing.assert_allclose(equilibrium.spline_basis(4, 9) @ nodes, spline(np.arange(9) / 8))


@pytest.mark.parametrize("plusgroup", [True, False])
@pytest.mark.parametrize(("seasons", "regions", "ages"), [(3, 2, 5), (1, 1, 2), (2, 3, 1)])
def test_the_equilibrium_is_where_a_long_run_ends(seasons, regions, ages, plusgroup):
    z, recruits = RNG.uniform(0.1, 0.5, (seasons, regions, ages)), RNG.random((seasons, regions))
    movement = RNG.dirichlet(np.ones(regions), (seasons, ages, regions)).swapaxes(-1, -2)
    n = np.zeros((regions, ages))
    for _ in range(400):
        for s in range(seasons):
            n[:, 0] += recruits[s]
            n = np.einsum("aij,ja->ia", movement[s], n) * np.exp(-z[s] - 1e-4)
        n, oldest = np.insert(n[:, :-1], 0, 0.0, 1), n[:, -1]
        n[:, -1] += plusgroup * oldest
    np.testing.assert_allclose(equilibrium.equilibrium(z, movement, recruits, plusgroup), n)
