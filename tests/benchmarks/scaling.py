"""How runs scale with cores and iterations, and what starting flpy and its files cost.

Run: python -m tests.benchmarks.scaling [start] [files] [speed] [memory]

Without arguments, all but `memory`, which takes minutes and about 9 GB of disk for a while.
`speed` needs two idle cores. It sets its figure beside what the machine gives two busy processes.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import dask

import flpy
from flpy.classes.tree import walk_quants
from flpy.io.scenario.core import read_scenario

COMMAND = [sys.executable, "-c", "from flpy.cli import main; main()"]
BUSY = [sys.executable, "-c", "sum(i * i for i in range(20_000_000))"]


def best(action, clock=time.process_time, repeats=3):
    def once():
        start = clock()
        action()
        return clock() - start

    return min(once() for _ in range(repeats))


def usage(command):
    """CPU seconds and peak bytes of a process."""
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, used = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    assert process.returncode == 0, command
    return used.ru_utime + used.ru_stime, used.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def mixed_fishery():
    return read_scenario("mixed-fishery").study.grid.base


def start():
    lines = ("pass", "import xarray", "import flpy", "import flpy; flpy.FLQuant")
    commands = {line: [sys.executable, "-c", line] for line in lines}
    for name, command in (commands | {"flpy --help": [*COMMAND, "--help"]}).items():
        print(f"{name:28}{min(usage(command)[0] for _ in range(3)):6.2f} CPU s")


def files():
    result = mixed_fishery().run(iters=500)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "result.nc")
        times = {
            "save": best(lambda: flpy.save(result, path)),
            "load": best(lambda: flpy.load(path)),
            "load lazily": best(lambda: flpy.load(path, "auto")),
            "copy the bytes": best(lambda: path.with_name("copy").write_bytes(path.read_bytes())),
        }
        print(f"{len(list(walk_quants(result)))} quants, {path.stat().st_size / 1e6:.0f} MB")
    for name, seconds in times.items():
        print(f"{name:28}{seconds:6.2f} CPU s")


def speed():
    mse = mixed_fishery()
    mse.run(iters=4)

    def seconds(iters, cores, clock):
        with dask.config.set(num_workers=cores):
            return best(lambda: mse.run(iters=iters), clock, repeats=2)

    def busy(count):
        for process in [subprocess.Popen(BUSY) for _ in range(count)]:
            process.wait()

    few, many = (seconds(iters, 1, time.process_time) for iters in (4000, 40_000))
    print(f"4,000 iterations {few:.2f} CPU s, 40,000 {many:.2f} CPU s: {many / few:.1f} times")
    one, two = (seconds(20_000, cores, time.perf_counter) for cores in (1, 2))
    print(f"20,000 iterations on one core {one:.2f} s, on two {two:.2f} s: {one / two:.2f} times")
    alone, both = (best(lambda n=n: busy(n), time.perf_counter) for n in (1, 2))
    print(f"two busy processes get {2 * alone / both:.2f} times the work of one")


def memory():
    peaks = []
    for iters in (5000, 50_000):
        with tempfile.TemporaryDirectory() as folder:
            options = ["--iters", str(iters), "--chunk", "1000", "--out", folder]
            seconds, peak = usage([*COMMAND, "run", "mixed-fishery", *options])
            size = Path(folder, "result.nc").stat().st_size
        peaks.append(peak)
        print(f"{iters:,}: peak {peak / 1e6:.0f} MB, file {size / 1e9:.2f} GB, {seconds:.0f} CPU s")
    print(f"ten times the iterations take {peaks[1] / peaks[0]:.2f} times the memory")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (start, files, speed, memory)}
    for name in sys.argv[1:] or list(parts)[:-1]:
        parts[name]()
