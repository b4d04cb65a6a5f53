import os
import signal
import subprocess
import sys
import tracemalloc
from pathlib import Path

import dask
import numpy as np
import pytest

import flpy
from flpy.errors import FileError
from flpy.models.execution import report_progress, run_blocks, spool
from tests.execution import toy

ROOT = Path(__file__).parents[2]


@pytest.fixture
def out(tmp_path, monkeypatch):
    monkeypatch.setenv("TOY_LOG", str(tmp_path / "log"))
    with dask.config.set(scheduler="synchronous"):
        yield tmp_path / "results" / "result.nc"


def logged_blocks():
    """The blocks run since the last call, without the trial."""
    log = Path(os.environ["TOY_LOG"])
    blocks = [tuple(map(int, line.split())) for line in log.read_text().splitlines()]
    log.unlink()
    return blocks[1:]


def watched(**options):
    return toy.toy(hook=toy.obey_environment, **options)


@pytest.fixture
def interrupted(out, monkeypatch):
    """A run of 12 iterations, whose second block of 4 failed."""
    with monkeypatch.context() as patch:
        patch.setenv("TOY_STOP", "fail")
        patch.setenv("TOY_STOP_AT", "4")
        with pytest.raises(ArithmeticError, match="4 of 12 iterations are kept"):
            toy.run(watched(), iters=12, chunk=4, out=out)
    logged_blocks()
    return next(out.parent.glob("*.blocks"))


@pytest.mark.parametrize(("iters", "chunk"), [(1, None), (2, 1), (11, None), (11, 1), (11, 5)])
def test_the_file_holds_the_numbers_of_a_run_in_memory(out, iters, chunk):
    with dask.config.set(scheduler="threads"):
        result = toy.run(toy.toy(11), iters=iters, chunk=chunk, out=out)
    assert result["n"].lazy
    assert toy.identical(result, toy.run(toy.toy(11), iters=iters))
    assert os.listdir(out.parent) == ["result.nc"]


def test_a_label_may_index_the_outputs_in_any_way(out):
    def label(arrays):
        n = arrays["n"]
        parts = n[3, 1:, ::-2], n[..., 4], n[:, :, 3:9], n[[2, 0]], n[0, 0, 0], n[..., :0].sum()
        return [flpy.FLQuant(part) for part in parts]

    lazy = run_blocks(toy.simulate, toy.toy(), label, iters=11, chunk=4, out=out)
    assert all(map(flpy.FLQuant.equals, lazy, run_blocks(toy.simulate, toy.toy(), label, iters=11)))


def test_memory_does_not_grow_with_the_iterations(out, monkeypatch):
    monkeypatch.setattr(spool, "SLAB_BYTES", 2**19)
    monkeypatch.setattr("flpy.storage.slabs.SLAB_BYTES", 2**19)
    toy.run(iters=3, out=out)
    tracemalloc.start()
    n = toy.run(iters=20_000, chunk=1000, out=out)["n"]
    mean = n.data[0, 0].mean().compute()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < n.data.nbytes / 2
    assert mean == pytest.approx(toy.toy().start.values.flat[0] / 2, rel=0.02)


def test_a_resumed_run_does_only_what_is_missing_at_any_chunk(out, interrupted):
    calls = []
    with report_progress(lambda *call: calls.append(call)):
        result = toy.run(watched(), iters=12, chunk=2, out=out)
    assert logged_blocks() == [(4, 2), (6, 2), (8, 2), (10, 2)]
    assert calls[0] == ("Simulating", 4, 12)
    assert calls[-1][0] == "Saving"
    assert toy.identical(result, toy.run(iters=12))
    assert not interrupted.exists()


@pytest.mark.parametrize("damage", [lambda b: b[:100], lambda b: b[:99] + bytes(8) + b[107:]])
def test_a_damaged_block_is_run_again(out, interrupted, damage):
    for block in interrupted.glob("*.block"):
        block.write_bytes(damage(block.read_bytes()))
    assert toy.identical(toy.run(watched(), iters=12, out=out), toy.run(iters=12))


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"seed": 1}, "the seed"),
        ({"iters": 13}, "the number of iterations"),
        ({"inputs": watched(m=0.2 + 1e-15)}, r"m\.m"),
        ({"inputs": toy.toy()}, "hook"),
    ],
)
def test_changed_inputs_are_named_and_the_blocks_are_kept(out, interrupted, changes, named):
    before = sorted(interrupted.iterdir())
    with pytest.raises(FileError, match=rf"changed \({named}\).*delete that folder"):
        toy.run(**{"inputs": watched(), "iters": 12, "out": out} | changes)
    assert sorted(interrupted.iterdir()) == before


def test_a_change_in_what_a_component_reads_is_caught(out, tmp_path):
    setting = tmp_path / "setting"

    def simulate(_, streams):
        return {"x": np.full(len(streams), float(setting.read_text()))}

    def stop(stage, done, total):
        if stage == "Saving":
            raise KeyboardInterrupt

    def go():
        return run_blocks(simulate, None, lambda a: flpy.FLQuant(a["x"]), iters=4, out=out)

    setting.write_text("1")
    with report_progress(stop), pytest.raises(KeyboardInterrupt):
        go()
    setting.write_text("2")
    with pytest.raises(FileError, match="now gives other numbers"):
        go()


def test_two_runs_cannot_share_a_file(out):
    def second_run(streams):
        if len(streams) > 2:
            toy.run(iters=3, out=out)

    with pytest.raises(FileError, match="another run is using"):
        toy.run(toy.toy(hook=second_run), iters=3, out=out)
    assert os.listdir(out.parent) == []


def test_a_run_too_large_for_the_disk_is_refused_at_the_start(out, monkeypatch):
    monkeypatch.setattr(spool, "free_space", lambda path: 10**6)
    with pytest.raises(FileError, match=r"needs 1.2 MB of disk.*1.0 MB is free.*keep fewer"):
        toy.run(watched(), iters=1000, out=out)
    assert logged_blocks() == []
    assert os.listdir(out.parent) == []


SCRIPT = """
import resource, signal, sys
from tests.execution import toy
signal.signal(signal.SIGINT, signal.default_int_handler)
resource.setrlimit(resource.RLIMIT_FSIZE, (int(sys.argv[2]),) * 2)
toy.run(toy.toy(hook=toy.obey_environment), iters=400, chunk=20, out=sys.argv[1])
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals and resource limits")
@pytest.mark.parametrize("accident", ["SIGKILL", "SIGINT", "full disk"])
def test_an_accident_loses_no_block_and_no_earlier_result(out, accident):
    flpy.save(flpy.FLQuant(1.0), out)
    earlier = out.read_bytes()
    full = accident == "full disk"
    stop = {} if full else {"TOY_STOP": str(getattr(signal, accident).value), "TOY_STOP_AT": "200"}
    command = [sys.executable, "-c", SCRIPT, out, str(100_000 if full else 10**9)]
    ended = subprocess.run(command, env=os.environ | stop, cwd=ROOT, capture_output=True, text=True)
    assert ended.returncode == (1 if full else -getattr(signal, accident)), ended.stderr
    assert ("the disk may be full" in ended.stderr) == full
    assert out.read_bytes() == earlier
    kept = len(list(out.parent.glob("*.blocks/[0-9]*.block")))
    assert kept == 20 if full else 0 < kept < 20
    logged_blocks()
    assert toy.identical(toy.run(watched(), iters=400, chunk=20, out=out), toy.run(iters=400))
    assert len(logged_blocks()) == 20 - kept
    assert os.listdir(out.parent) == ["result.nc"]
