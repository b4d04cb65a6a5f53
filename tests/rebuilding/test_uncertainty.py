"""Plans over many iterations, in memory and streamed."""

import attrs
import numpy as np
import pytest

import flpy
from flpy import FLQuant, FLSRsim, Lognormal
from flpy.models.rebuilding import Fishery, Predator, Problem, solver
from flpy.numerics.streams import Streams
from tests.rebuilding.cases import BYCATCH, COD, FIRST, HAKE, pair, table


def noisy(fish=(COD, HAKE), **settings):
    cod, hake = ({"recruitment": each.recruitment(noise=Lognormal(sd=0.4))} for each in fish)
    return pair(cod, hake, fish=fish, **{"probability": 0.8, "starts": 1} | settings)


def replayed(f, count, seed, fish=(COD, HAKE)):
    """Final SSB [stock, iter] and mean yield under directed F [fishery, year]."""
    streams, final, total = Streams(seed, np.arange(count)), [], 0.0
    for name, each, total_f in zip(("cod", "hake"), fish, BYCATCH.T @ f, strict=True):
        multipliers = np.exp(0.4 * streams.normal(f"recruitment/{name}", (7,)) - 0.08)
        ssb, _, catch = each.project(np.outer(total_f, np.ones(count)), multipliers)
        final.append(ssb[-1])
        total += catch.sum() / count
    return np.array(final), total


STEPPED = (attrs.evolve(COD, curve=("steps", [2500], [900, 1500])), HAKE)


@pytest.mark.parametrize(
    ("probability", "control", "fish"),
    [
        (0.5, "constant", (COD, HAKE)),
        (0.9, "yearly", (COD, HAKE)),
        (0.8, "constant", STEPPED),
    ],
)
def test_targets_are_met_with_the_probability_and_no_more(probability, control, fish):
    plan = noisy(fish, probability=probability, control=control).solve(100, seed=3)
    final, total = replayed(table(plan.f), 100, 3, fish)
    np.testing.assert_allclose(plan.ssb.values[:, -1, 0, 0, 0], final, rtol=1e-10)
    np.testing.assert_allclose((final >= [[5000], [1800]]).mean(1), probability)
    summary = plan.summary()
    np.testing.assert_allclose(summary["probability"], probability)
    np.testing.assert_allclose(summary["reached"], [5000, 1800], rtol=1e-4)
    assert summary["objective"] == pytest.approx(total)
    assert plan.warnings() == []


def test_no_nearby_plan_that_meets_the_probability_yields_more():
    plan = noisy().solve(50)
    best, allowed = float(plan.summary()["objective"]), 0
    for step in np.random.default_rng(0).normal(0, 0.02, (200, 2, 1)):
        final, total = replayed(np.maximum(table(plan.f) + step, 0), 50, 0)
        if ((final >= [[5000], [1800]]).mean(1) >= 0.8).all():
            allowed += 1
            assert total <= best * (1 + 1e-4)
    assert allowed > 20


def test_iterations_beyond_the_sample_count_towards_the_probability(monkeypatch):
    monkeypatch.setattr(solver, "SAMPLE", 20)
    plan = noisy().solve(60, keep="ssb")
    final, _ = replayed(table(plan.f), 60, 0)
    np.testing.assert_allclose((final >= [[5000], [1800]]).mean(1), 0.8)
    assert plan == noisy().solve(60, chunk=25, keep="ssb")


def test_streaming_and_chunks_change_no_number(tmp_path):
    hake = {"predators": Predator(stock="cod", m=0.05, recruitment=-1e-5), "target": 900}
    problem = noisy()
    problem = problem.replace(
        stocks=problem.stocks | {"hake": problem.stocks["hake"].replace(**hake)}
    )
    whole = problem.solve(7, seed=1)
    streamed = problem.solve(7, seed=1, chunk=3, out=tmp_path / "plan.nc")
    assert streamed.ssb.lazy
    assert streamed == whole == flpy.load(tmp_path / "plan.nc")
    assert streamed.summary().identical(whole.summary())
    assert len(streamed.plot().axes) == 6
    assert problem.solve(7, seed=2).f.values[0, 0] != whole.f.values[0, 0]


def test_keep_drops_outputs_but_not_the_summary():
    plan = noisy().solve(5, keep=["ssb"])
    assert (plan.catch, plan.stocks, plan.ssb.iters) == (None, None, 5)
    assert len(plan.plot("cod").axes) == 3
    assert noisy().solve(5, keep=[]).summary().identical(plan.summary())


def test_noise_needs_iterations_and_gets_them_by_default(monkeypatch):
    monkeypatch.setattr(solver, "DEFAULT_ITERS", 9)
    assert noisy().solve(keep="ssb").ssb.iters == 9
    assert noisy().solve(1).ssb.equals(pair(starts=1).solve().ssb)


def varying(source, scale):
    """Cod with one source of variation; there are as many iterations as projected years."""
    scale = FLQuant(scale, iter=range(1, len(scale) + 1))
    biol, fishery = COD.biol(), Fishery(min_f=0.2, max_f=0.2)
    changes = {
        "n": lambda: {"population": biol.replace(n=biol.n * scale)},
        "m": lambda: {"population": biol.replace(m=biol.m * scale)},
        "wt": lambda: {"population": biol.replace(wt=biol.wt * scale)},
        "selectivity": lambda: {"selectivity": COD.by_age(COD.sel) * scale},
        "params": lambda: {"recruitment": FLSRsim(params={"a": 900 * scale})},
        "uncertainty": lambda: {"recruitment": COD.recruitment(uncertainty=scale)},
        "lazy": lambda: {"population": biol.replace(n=biol.n * scale).chunk(iter=2)},
    }
    stocks = {"cod": COD.stock(**changes[source]())}
    return Problem(
        stocks=stocks, fisheries={"cod": fishery}, years=range(FIRST, FIRST + 3), starts=1
    )


@pytest.mark.parametrize("source", ["n", "m", "wt", "selectivity", "params", "uncertainty", "lazy"])
def test_each_iteration_is_the_same_alone_as_in_a_batch(source):
    scales = [0.7, 0.9, 1.1, 1.4]
    batch = varying(source, scales).solve(chunk=3, keep="ssb").ssb.values
    assert len(np.unique(batch[0, -1])) == 4
    alone = varying(source, scales[2:3]).solve(keep="ssb").ssb.values
    np.testing.assert_allclose(batch[..., 2:3], alone, rtol=1e-12)
    first = varying(source, scales).solve(1, keep="ssb").ssb.values
    np.testing.assert_allclose(batch[..., :1], first, rtol=1e-12)


def test_the_order_of_stocks_fisheries_and_ages_changes_nothing():
    problem = noisy(starts=2)
    cod = problem.stocks["cod"]
    cod = cod.replace(selectivity=cod.selectivity.sel(age=[3, 1, 5, 2, 4]))
    shuffled = problem.replace(
        stocks={"hake": problem.stocks["hake"], "cod": cod},
        fisheries=dict(reversed(problem.fisheries.items())),
    )
    ours, theirs = problem.solve(10), shuffled.solve(10)
    np.testing.assert_allclose(theirs.f.sel(fishery=["trawl", "nets"]).values, ours.f.values, 1e-7)
    np.testing.assert_allclose(theirs.ssb.sel(stock=["cod", "hake"]).values, ours.ssb.values, 1e-7)
