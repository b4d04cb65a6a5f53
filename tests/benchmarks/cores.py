"""Elapsed time on two cores against one.

Run: python -m tests.benchmarks.cores [threads] [large] [short] [command]

It needs two idle cores. Runs on one core and on two alternate, and their medians are compared.
The baseline is what the machine gives two busy processes, timed between the same runs.
"""

import functools
import glob
import os
import subprocess
import sys
import tempfile
import time

import dask
import numpy as np

import flpy
from tests.benchmarks.mse import generated, with_noise
from tests.benchmarks.scaling import COMMAND, mixed_fishery

BUSY = [sys.executable, "-c", "sum(i * i for i in range(10_000_000))"]


def busy(cores):
    """The seconds that two equal jobs take, one after the other or at once."""
    start = time.perf_counter()
    for _ in range(2 // cores):
        for process in [subprocess.Popen(BUSY) for _ in range(cores)]:
            process.wait()
    return time.perf_counter() - start


def compare(names, measure, pairs):
    """Print how each of the times that `measure(cores)` gives falls on two cores."""
    times = np.array([[(*measure(n), busy(n)) for n in (1, 2)] for _ in range(pairs)])
    one, two = np.median(times, axis=0)
    each = times[:, 0] / times[:, 1]
    for i, name in enumerate(names):
        print(
            f"{name}: {one[i]:.1f} s and {two[i]:.1f} s, {one[i] / two[i]:.2f} times "
            f"({each[:, i].min():.2f} to {each[:, i].max():.2f} in {pairs} pairs); "
            f"baseline {one[-1] / two[-1]:.2f}",
            flush=True,
        )


def in_python(name, run, iters, pairs, scheduler="threads"):
    def seconds(cores):
        with dask.config.set(num_workers=cores, scheduler=scheduler if cores > 1 else "threads"):
            start = time.perf_counter()
            run(iters=iters)
            return [time.perf_counter() - start]

    run(iters=2)
    compare([f"{name}, {iters:,} iterations"], seconds, pairs)


def threads():
    in_python("one", with_noise("one").run, 40_000, 7)
    in_python("multi", with_noise("multi").run, 10_000, 3)
    in_python("mixed-fishery's first procedure", mixed_fishery().run, 20_000, 5)
    for name in ("krill-1996", "toothfish-2006"):
        in_python(name, functools.partial(flpy.run, name), 10_001, 7)


def large():
    run = functools.partial(generated().run, keep="summary")
    for scheduler in ("threads", "processes"):
        in_python(f"10 stocks, 8 fleets, 20 metiers, in {scheduler}", run, 10_000, 2, scheduler)


def short():
    in_python("one", with_noise("one").run, 10_000, 9)
    run = functools.partial(mixed_fishery().run, chunk=1000)
    in_python("mixed-fishery's first procedure in blocks of 1,000", run, 4000, 3)


def command():
    def run(cores):
        """The seconds until the last block is stored, and until the end."""
        with tempfile.TemporaryDirectory() as folder:
            words = ["run", "mixed-fishery", "--iters", "20000", "--chunk", "1000", "--out", folder]
            start, stored = time.perf_counter(), None
            environment = os.environ | {"DASK_NUM_WORKERS": str(cores)}
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            process = subprocess.Popen([*COMMAND, *words], env=environment, **quiet)
            while process.poll() is None:
                blocks = glob.glob(f"{folder}/*.blocks/[0-9]*.block")
                if stored is None and len(blocks) == 20:
                    stored = time.perf_counter() - start
                time.sleep(0.1)
            assert process.returncode == 0
            return stored, time.perf_counter() - start

    compare(["flpy run, to the last block", "with the file and the report"], run, 3)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (threads, large, short, command)}
    for part in sys.argv[1:] or parts:
        parts[part]()
