"""The executor as users meet it, through the models."""

import tracemalloc

import dask
import numpy as np
import pytest
from dask.callbacks import Callback

import flpy
from flpy.errors import ComponentError, FileError
from flpy.models import grym
from flpy.models.execution import report_progress
from tests.execution.fishery import RULE, fishery, own_rule
from tests.grym import stocks
from tests.rebuilding.test_uncertainty import noisy


@pytest.fixture
def out(tmp_path):
    return tmp_path / "result.nc"


def stop_after(iterations):
    def listen(stage, done, total):
        if done >= iterations:
            raise KeyboardInterrupt

    return report_progress(listen)


def test_an_interrupted_mse_resumes_unless_its_rule_was_edited(out):
    rates = flpy.FLQuant(np.linspace(0.1, 0.2, 7), iter=range(1, 8))
    with stop_after(3), dask.config.set(num_workers=1), pytest.raises(KeyboardInterrupt):
        fishery(own_rule(rates)).run(chunk=3, out=out)
    edited = own_rule(rates, source=RULE.replace("return ", "return 0.9 * "))
    with pytest.raises(FileError, match=r"changed \(mse\.management\)"):
        fishery(edited).run(out=out)
    calls = []
    with report_progress(lambda *call: calls.append(call)):
        resumed = fishery(own_rule(rates)).run(chunk=3, out=out)
    assert calls[0] == ("Simulating", 3, 7)
    assert resumed == fishery(own_rule(rates)).run()


@pytest.mark.parametrize("keep", [None, "summary"])
def test_threads_hold_no_second_copy_of_the_result(keep):
    def peak(chunk):
        tracemalloc.start()
        result = mse.run(iters=6000, chunk=chunk, keep=keep)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return result, most

    mse = fishery(own_rule(0.1)).replace(years=(2026, 2045))
    mse.run(iters=2)
    with dask.config.set(num_workers=1):
        (whole, alone), (joined, in_halves) = peak(6000), peak(3000)
    assert joined == whole
    assert in_halves < alone


def test_a_failing_component_names_the_stock_the_year_and_the_iterations():
    with pytest.raises(ComponentError, match=r"'cod'.* 2027, in iterations 5 to 8.*no fish"):
        fishery(own_rule(0.1, 5)).run(iters=12, chunk=4)


def test_lazy_inputs_give_the_same_result_and_its_summaries_stay_lazy(out, tmp_path):
    mse = fishery(own_rule(0.1))
    cod = mse.biols["cod"].replace(m=flpy.FLQuant(np.linspace(0.2, 0.4, 5), iter=range(1, 6)))
    flpy.save(cod, tmp_path / "cod.nc")
    lazy = flpy.load(tmp_path / "cod.nc", chunks=2)
    result = mse.replace(biols={"cod": lazy}).run(chunk=2, out=out, keep="biols")
    graphs = []
    with Callback(start=graphs.append):
        spread = result.biols["cod"].ssb().quantile([0.05, 0.95])
        worth = result.net_present_value(0.03), result.summary().ssb.mean("iter")
    assert graphs == []
    assert all(each.chunks for each in worth)
    expected = mse.replace(biols={"cod": cod}).run(keep="biols")
    assert result == expected
    np.testing.assert_allclose(spread, expected.biols["cod"].ssb().quantile([0.05, 0.95]), 1e-14)


def test_the_grym_gives_the_same_result_in_a_file(out):
    streamed = flpy.run("krill-1996", iters=7, chunk=3, out=out)
    assert streamed.ssb.lazy
    assert streamed == flpy.run("krill-1996", iters=7)


def test_the_grym_and_a_rebuilding_plan_take_lazy_inputs(tmp_path):
    def lazily(name, value):
        flpy.save(value, tmp_path / name)
        return flpy.load(tmp_path / name, chunks=2)

    factor = flpy.FLQuant(np.linspace(0.8, 1.2, 5), iter=range(1, 6))
    arguments = stocks.uncertain()
    sr = arguments.pop("sr").replace(uncertainty=factor)
    lazy = lazily("sr.nc", sr)
    assert lazy.uncertainty.lazy
    streamed = grym.assess(**arguments, sr=lazy, chunk=2, out=tmp_path / "grym.nc")
    assert streamed == grym.assess(**arguments, sr=sr)
    problem = noisy()
    cod = problem.stocks["cod"]
    cod = cod.replace(recruitment=cod.recruitment.replace(uncertainty=factor))
    problem = problem.replace(stocks=problem.stocks | {"cod": cod})
    streamed = lazily("problem.nc", problem).solve(chunk=2, out=tmp_path / "plan.nc")
    assert streamed.ssb.iters == 5
    assert streamed == problem.solve()
