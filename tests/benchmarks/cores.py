"""Elapsed time on two cores against one.

Run: python -m tests.benchmarks.cores [threads] [short] [command]

It needs two idle cores. Runs on one core and on two alternate, and their medians are compared.
The last line is what the machine gives two busy processes.
"""

import functools
import glob
import os
import statistics
import subprocess
import sys
import tempfile
import time

import dask

import flpy
from tests.benchmarks.mse import with_noise
from tests.benchmarks.scaling import COMMAND, mixed_fishery

BUSY = [sys.executable, "-c", "sum(i * i for i in range(10_000_000))"]


def elapsed(action):
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def alternately(measure, pairs):
    """What `measure(cores)` gives on one core and on two."""
    return list(zip(*((measure(1), measure(2)) for _ in range(pairs)), strict=True))


def compare(name, one, two):
    each = sorted(a / b for a, b in zip(one, two, strict=True))
    one, two = statistics.median(one), statistics.median(two)
    print(
        f"{name}: {one:.1f} s and {two:.1f} s, {one / two:.2f} times "
        f"({each[0]:.2f} to {each[-1]:.2f} in {len(each)} pairs)",
        flush=True,
    )


def in_threads(name, run, iters, pairs):
    def seconds(cores):
        with dask.config.set(num_workers=cores):
            return elapsed(lambda: run(iters=iters))

    run(iters=2)
    compare(f"{name}, {iters:,} iterations", *alternately(seconds, pairs))


def threads():
    in_threads("one", with_noise("one").run, 40_000, 7)
    in_threads("multi", with_noise("multi").run, 10_000, 3)
    in_threads("mixed-fishery's first procedure", mixed_fishery().run, 20_000, 5)
    for name in ("krill-1996", "toothfish-2006"):
        in_threads(name, functools.partial(flpy.run, name), 10_001, 7)


def short():
    in_threads("one", with_noise("one").run, 10_000, 9)
    run = functools.partial(mixed_fishery().run, chunk=1000)
    in_threads("mixed-fishery's first procedure in blocks of 1,000", run, 4000, 3)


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

    one, two = alternately(run, 3)
    for part, name in enumerate(("to the last block", "with the file and the report")):
        compare(f"flpy run mixed-fishery, {name}", [t[part] for t in one], [t[part] for t in two])


def machine():
    def two_jobs(cores):
        for _ in range(2 // cores):
            for process in [subprocess.Popen(BUSY) for _ in range(cores)]:
                process.wait()

    compare("two busy processes", *alternately(lambda cores: elapsed(lambda: two_jobs(cores)), 5))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (threads, short, command)}
    for part in sys.argv[1:] or parts:
        parts[part]()
    machine()
