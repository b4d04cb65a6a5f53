"""Searches before a streamed run: they resume, and a run that cannot fit is refused before them."""

import os

import dask
import pytest

import flpy
from flpy.errors import FileError, ModelError
from flpy.io.scenario.core import read_scenario
from flpy.models import grym
from flpy.models.execution import report_progress, run_pass, searches, spool
from flpy.models.rebuilding import solver
from tests.grym import stocks
from tests.rebuilding.test_uncertainty import noisy
from tests.scenario.test_mse import SMALL, TUNED


def assessed(iters=8, **options):
    return grym.assess(**stocks.uncertain(), iters=iters, **options)


def planned(iters=8, **options):
    return noisy().solve(iters, keep="ssb", **options)


@pytest.fixture(params=["tuning", "grym", "rebuilding"])
def search(request, tmp_path_factory, monkeypatch):
    monkeypatch.setattr("flpy.models.evaluation.tuning.HALVINGS", 0)
    monkeypatch.setattr("flpy.models.evaluation.tuning.GRID_POINTS", 3)
    monkeypatch.setattr(solver, "SAMPLE", 6)
    path = tmp_path_factory.mktemp("scenario") / "study.toml"
    path.write_text(SMALL.replace("2026", "2024") + TUNED.format(blim=350))

    def tuned(iters=8, out=None):
        scenario = read_scenario(path)
        return scenario.study.run(scenario.options(iters=iters, out=out))

    return {"tuning": tuned, "grym": assessed, "rebuilding": planned}[request.param]


@pytest.fixture
def passes(monkeypatch):
    """The iterations of each pass that a search runs, other than its trials."""
    counts, run = [], searches.run_blocks

    def counted(*arguments, iters, **options):
        counts.extend([iters] * (iters > 2))
        return run(*arguments, iters=iters, **options)

    monkeypatch.setattr(searches, "run_blocks", counted)
    return counts


def test_a_resumed_run_repeats_no_pass_of_its_search(search, passes, tmp_path):
    def interrupt(stage, done, total):
        if stage == "Saving":
            raise KeyboardInterrupt

    out = tmp_path / "result.nc"
    with report_progress(interrupt), pytest.raises(KeyboardInterrupt):
        search(out=out)
    assert len(passes) > 1
    passes.clear()
    resumed = search(out=out)
    assert passes == []
    assert os.listdir(tmp_path) == ["result.nc"]
    assert resumed == search()


def test_a_result_that_cannot_fit_is_refused_before_its_search(
    search, passes, tmp_path, monkeypatch
):
    with flpy.memory_budget("50MB"), pytest.raises(ModelError, match="Stream the result"):
        search(iters=900_000)
    for module in (spool, searches):
        monkeypatch.setattr(module, "free_space", lambda path: 10**6)
    with pytest.raises(FileError, match=r"1\.0 MB is free"):
        search(iters=20_000, out=tmp_path / "result.nc")
    assert passes == []
    assert os.listdir(tmp_path) == []


def scaled(inputs, streams):
    return {"x": inputs * float(os.environ["FACTOR"]) * streams.uniform("x")}


@pytest.mark.parametrize("change", ["nothing", "input", "seed", "environment", "damage"])
def test_a_kept_pass_serves_only_what_it_was_run_for(change, passes, tmp_path, monkeypatch):
    monkeypatch.setenv("FACTOR", "1")
    options = {"iters": 5, "seed": 0, "out": tmp_path / "result.nc"}
    with dask.config.set(scheduler="synchronous"):
        run_pass(scaled, 2.0, **options)
        monkeypatch.setenv("FACTOR", "3" if change == "environment" else "1")
        for path in tmp_path.glob("*/*.search") if change == "damage" else ():
            os.truncate(path, path.stat().st_size - 30)
        value, options["seed"] = 2.0 + (change == "input"), int(change == "seed")
        found = run_pass(scaled, value, **options)
        assert len(passes) == (1 if change == "nothing" else 2)
        assert (found["x"] == run_pass(scaled, value, **options | {"out": None})["x"]).all()
