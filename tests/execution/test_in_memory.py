import threading
from typing import NamedTuple

import dask
import numpy as np
import pytest
import xarray as xr
from dask.callbacks import Callback

import flpy
from flpy.errors import ModelError
from flpy.models.execution import choose_outputs, report_progress, run_blocks
from flpy.models.execution.plan import Demand
from flpy.numerics.room import fresh
from flpy.numerics.streams import Streams
from tests.execution import toy


@pytest.mark.parametrize("scheduler", ["threads", "synchronous"])
@pytest.mark.parametrize("chunk", [None, 1, 2, 3, 10, 11, 500])
def test_any_chunk_gives_the_numbers_of_one_direct_call(chunk, scheduler):
    inputs = toy.toy(11)
    direct = toy.label(toy.simulate(inputs, Streams(3, np.arange(11))))
    with dask.config.set(scheduler=scheduler):
        assert toy.identical(toy.run(inputs, seed=3, chunk=chunk), direct)


@pytest.mark.parametrize("iters", [1, 2, 5])
def test_fewer_iterations_are_the_first_ones(iters):
    inputs = toy.toy(12, m=np.linspace(0.1, 0.3, 12))  # as many iterations as ages
    whole = toy.run(inputs)
    first = {name: q.isel(iter=slice(iters)) for name, q in whole.items()}
    assert toy.identical(toy.run(inputs, iters=iters), first)


def test_a_shared_output_stays_shared():
    result = toy.run(iters=7, chunk=3)
    assert (result["survival"].iters, result["n"].iters) == (1, 7)


def test_lazy_inputs_are_loaded_a_block_at_a_time():
    inputs, seen = toy.toy(9), []

    def simulate(block, streams):
        seen.append((block.start.lazy, block.start.iters))
        return toy.simulate(block, streams)

    lazy = toy.Toy(inputs.start.chunk(iter=2), inputs.m)
    assert toy.identical(run_blocks(simulate, lazy, toy.label, chunk=4), toy.run(inputs))
    assert set(seen) == {(False, 2), (False, 4)}


class Plain:
    def __init__(self, value):
        self.settings = {"value": value}


class Pair(NamedTuple):
    plain: Plain
    data: xr.Dataset


def test_quants_are_cut_inside_any_kind_of_object():
    values = np.arange(5.0)
    data = xr.Dataset({"x": ("iter", 10 * values)}).chunk()
    inputs = [Pair(Plain(flpy.FLQuant(values, iter=range(1, 6))), data)]

    def simulate(block, streams):
        return {"sum": block[0].plain.settings["value"].values.ravel() + block[0].data.x.data}

    assert run_blocks(simulate, inputs, dict, chunk=2)["sum"].tolist() == [0, 11, 22, 33, 44]
    assert inputs[0].plain.settings["value"].iters == 5


def test_a_propagated_input_is_a_repeated_view_in_every_block():
    def simulate(quant, streams):
        return {"step": np.full(len(streams), quant.data.strides[-1])}

    found = run_blocks(simulate, flpy.FLQuant(1.0).propagate(5), dict, chunk=2)
    assert found["step"].tolist() == [0] * 5


def test_blocks_are_dask_tasks_on_as_many_threads_as_configured():
    meeting, tasks = threading.Barrier(3, timeout=30), []

    def meet(streams):
        if len(streams) > 2:
            meeting.wait()

    with dask.config.set(num_workers=3), Callback(pretask=lambda key, *_: tasks.append(key)):
        toy.run(toy.toy(hook=meet), iters=3000)
    assert len(set(tasks)) == 3


def test_progress_counts_up_to_every_iteration():
    calls = []
    with report_progress(lambda *call: calls.append(call)):
        toy.run(iters=9, chunk=3)
    toy.run(iters=4)
    assert calls == [("Simulating", done, 9) for done in (0, 3, 6, 9)]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"iters": 0, "chunk": 2.5}, r"(?s)2 problems.*iters must.*chunk must"),
        ({"iters": True}, "iters must be a whole number"),
        ({"seed": -1}, "seed must be a whole number"),
        ({"iters": 6}, "6 iterations were asked for, but there are only 5 in 'start'"),
    ],
)
def test_bad_settings_are_refused(options, message):
    with pytest.raises(ModelError, match=message):
        toy.run(toy.toy(5), **options)


def test_inputs_that_disagree_on_iterations_are_named():
    with pytest.raises(ModelError, match=r"5 in 'start'; 3 in 'm\.m'"):
        toy.run(toy.toy(5, m=[0.1, 0.2, 0.3]))


def test_an_error_names_the_block():
    def fail(streams):
        if 5 in streams.iterations:
            raise ZeroDivisionError("cod in 2031")

    with pytest.raises(ZeroDivisionError, match=r"(?s)cod in 2031.*iterations 5 to 8"):
        toy.run(toy.toy(hook=fail), iters=10, chunk=4)


@pytest.mark.parametrize(
    ("output", "message"),
    [
        (lambda s: np.zeros(7), "last axis must be"),
        (lambda s: np.array(["a"]), "not numbers"),
        (lambda s: s.iterations[:1], "not as in the first block"),
        (lambda s: np.zeros((s.iterations[0] + 1, len(s))), "not as in the first block"),
    ],
)
def test_outputs_that_cannot_be_joined_are_refused(output, message):
    with pytest.raises(ModelError, match=message):
        run_blocks(lambda _, streams: {"x": output(streams)}, None, dict, iters=6, chunk=3)


@pytest.mark.parametrize("chunk", [1, 4, 9])
def test_a_run_of_known_small_size_needs_no_trial(chunk):
    firsts = []
    inputs = toy.toy(9, lambda streams: firsts.append(streams.iterations[0]))
    assert toy.identical(toy.run(inputs, chunk=chunk, workspace=2000), toy.run(toy.toy(9)))
    assert sorted(firsts) == list(range(0, 9, chunk))


def test_keep_is_checked_by_name():
    assert choose_outputs(None, ["ssb", "catch"]) == {"ssb", "catch"}
    with pytest.raises(ModelError, match="Did you mean 'ssb'"):
        choose_outputs(["SSB", "catch"], ["ssb", "catch"])


def test_the_default_chunk_shrinks_with_the_memory_budget():
    widths = []
    with flpy.memory_budget("3MB"), dask.config.set(num_workers=2):
        toy.run(toy.toy(hook=lambda s: widths.append(len(s))), iters=900, workspace=10_000)
    assert 2 < max(widths) <= 3e6 / 2 / 10_000


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ({"iters": 10**9}, "out='result.nc'"),
        ({"iters": 900, "chunk": 900, "workspace": 10_000}, r"Set chunk to \d+ or less"),
    ],
)
def test_a_run_that_cannot_fit_is_refused_at_the_start(options, remedy):
    widths = []
    with flpy.memory_budget("3MB"), pytest.raises(ModelError, match=remedy):
        toy.run(toy.toy(hook=lambda s: widths.append(len(s))), **options)
    assert widths == [2]


@pytest.mark.parametrize(
    ("iters", "workers", "chunk"),
    [(100, 2, 100), (500, 2, 250), (2500, 2, 625), (2500, 1, 834), (1000, 64, 200)],
)
def test_default_blocks_are_even_and_worth_their_overhead(iters, workers, chunk):
    demand = Demand(iters=iters, held=1, local=1, widest=1000, workers=workers)
    assert demand.plan(None).chunk == chunk


def test_processes_take_narrower_blocks_than_threads():
    assert (
        Demand(iters=1000, held=1, local=1, widest=1000, workers=64, threads=False).plan(None).chunk
        == 50
    )


@pytest.mark.parametrize("chunk", [1, 2, 3, 6, 7])
def test_outputs_made_in_a_room_may_be_any_view_of_it(chunk):
    def simulate(_, streams, room=fresh):
        cube = room("cube", (3, 4, len(streams)))
        cube[...] = streams.uniform("cube", (3, 4))
        own = room(int(streams.iterations[0]), (len(streams),))  # No other block has this one.
        own[...] = streams.iterations
        views = {"inner": cube[1:, 1:3], "turned": cube.swapaxes(0, 1), "backwards": cube[::-1]}
        return views | {"cube": cube, "repeated": np.broadcast_to(own, (2, len(own))), "own": own}

    found = run_blocks(simulate, None, dict, iters=7, chunk=chunk, in_place=True)
    for name, expected in simulate(None, Streams(0, np.arange(7))).items():
        np.testing.assert_array_equal(found[name], expected)


@pytest.mark.parametrize("size", ["lots", "", "GB", 0, -5, float("nan")])
def test_a_bad_memory_budget_is_refused(size):
    with pytest.raises(ModelError, match="such as '2GB'"), flpy.memory_budget(size):
        pass
