import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from flpy import FlpyError
from flpy.numerics import baranov
from flpy.numerics.formula import parse
from flpy.numerics.roots import solve_increasing
from flpy.numerics.streams import Streams


@given(st.floats(1e-9, 8), st.floats(0, 3), st.floats(1e-6, 1e12))
def test_f_is_recovered_from_its_catch(f, m, n):
    caught = n * f / (f + m) * -np.expm1(-f - m)
    assert baranov.solve_f(np.array([n]), m, np.array([caught]))[0] == pytest.approx(f, rel=1e-8)


def test_each_f_is_solved_alone_however_hard_the_others_are():
    n, m = np.array([1.0, 1, 1, 1, 0, 1]), np.array([0.2, 0.2, 4, 0.2, 0.2, 0])
    f = np.array([0.3, 7, 1, 0, 0, 0.5])
    caught = np.append((n * f / (f + m) * -np.expm1(-f - m))[:-1], 2.0)
    found = baranov.solve_f(n, m, caught, 10.0)
    np.testing.assert_allclose(found, [*f[:-1], 10.0], rtol=1e-11)
    alone = [baranov.solve_f(n[[i]], m[[i]], caught[[i]], 10.0)[0] for i in range(6)]
    assert found.tolist() == alone


def test_solvers_are_bounded_and_say_what_they_missed():
    one = np.ones((1, 1))
    f, reached = baranov.solve_multiplier(one, 0.2 * one, one, 1.0, np.array([0, 0.5, 2]), 5.0)
    assert (f[0], f[2], reached.tolist()) == (0, 5, [True, True, False])
    calls = []

    def broken(x):
        calls.append(x)
        return np.sign(x - 1), np.zeros_like(x)

    _, reached = solve_increasing(broken, np.array([0.5]), np.array([3.0]), 10.0)
    assert not reached[0]
    assert len(calls) <= 200


@given(st.integers(0, 10**6), st.integers(0, 2**40))
def test_a_draw_belongs_to_its_iteration(first, seed):
    batch = Streams(seed, np.arange(first, first + 9)).uniform("x", (2, 3))
    np.testing.assert_array_equal(
        Streams(seed, [first + 6]).uniform("x", (1, 3))[0, :, 0], batch[0, :, 6]
    )


def test_draws_are_uniform_and_independent():
    streams = Streams(0, np.arange(20_000))
    rows = np.vstack(
        [
            streams.uniform("a", (3,)),
            streams.uniform("b"),
            Streams(1, streams.iterations).uniform("a"),
        ]
    )
    assert stats.kstest(rows.ravel(), "uniform").pvalue > 0.01
    assert np.abs(np.corrcoef(np.vstack([rows[:, 1:], rows[0, :-1]])) - np.eye(6)).max() < 0.03


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-a^2 + 2^-1 * 4", -7),
        ("a - 1 - 1 + 2^a^0", 3),
        ("rec ~ FLQuant(ifelse(c(a) <= 2, 1, a * 2), dimnames = dimnames(a))", 6),
        ("pmax(a, 1e1) %/% .5", 20),
    ],
)
def test_formulas_follow_rs_precedence(text, value):
    assert parse(text)(a=3.0) == value


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os')",
        "eval(a)",
        "a; b",
        "a[1]",
        "a +",
        "(a",
        "exp(a, a)",
        "(" * 500 + "a",
        "a" * 2000,
        "-" * 900 + "a",
        "a+" * 400 + "a",
    ],
)
def test_anything_else_is_refused(text):
    with pytest.raises(FlpyError):
        parse(text)
