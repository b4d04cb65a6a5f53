"""A small stochastic model for testing the executor."""

import os
import time
from pathlib import Path

import attrs
import numpy as np

import flpy
from flpy.models.execution import run_blocks

AGES, YEARS = list(range(1, 13)), list(range(2001, 2007))


def carry_on(streams):
    """A hook that does nothing."""


@attrs.frozen
class Toy:
    start: flpy.FLQuant
    m: flpy.FLPar
    hook: object = carry_on


def toy(iters=1, hook=carry_on, m=0.2):
    start = np.random.default_rng(1).uniform(1, 1e3, (len(AGES), iters))
    quant = flpy.FLQuant(start, "1000", age=AGES, iter=range(1, iters + 1))
    return Toy(quant, flpy.FLPar(m=m), hook)


def simulate(inputs, streams):
    inputs.hook(streams)
    survival = np.exp(-inputs.m["m"].values.ravel() * np.arange(len(YEARS)).reshape(-1, 1))
    noise = streams.uniform("noise", (len(AGES), len(YEARS)))
    n = inputs.start.values[:, :, 0, 0, 0] * survival * noise
    total = n[:, -1].copy().sum(axis=0)  # NumPy would add a single column in another order.
    return {"n": n, "total": total, "low": total < 1000, "survival": survival}


def label(arrays):
    def quant(name, **axes):
        array = arrays[name]
        return flpy.FLQuant(array, copy=False, **axes, iter=range(1, array.shape[-1] + 1))

    return {
        "n": quant("n", age=AGES, year=YEARS),
        "total": quant("total"),
        "low": quant("low"),
        "survival": quant("survival", year=YEARS),
    }


def run(inputs=None, **options):
    return run_blocks(simulate, toy() if inputs is None else inputs, label, **options)


def identical(left, right):
    return list(left) == list(right) and all(left[name].equals(right[name]) for name in left)


def obey_environment(streams):
    """Log each block, then die or wait at the iteration that the environment names."""
    first = int(streams.iterations[0])
    with Path(os.environ["TOY_LOG"]).open("a") as log:
        log.write(f"{first} {len(streams)}\n")
    if str(first) == os.environ.get("TOY_STOP_AT"):
        if os.environ["TOY_STOP"] == "fail":
            raise ArithmeticError("stopped")
        os.kill(os.getpid(), int(os.environ["TOY_STOP"]))
        time.sleep(0.2)
