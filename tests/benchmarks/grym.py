"""CPU time per run of the Grym scenarios, against the Grym package in R.

    python -m tests.benchmarks.grym [SCENARIO ...]

R must find Grym through R_LIBS. For two fleets, GRYM_MULTIFLEET names the library that holds its
Multifleet branch. R is timed before and after flpy, and the mean is used.
"""

import os
import resource
import subprocess
import sys
import time
from pathlib import Path

import attrs

from flpy.io.scenario.core import read_scenario

#: Runs in R, and the variable that names its library.
CASES = {
    "krill-1996": (12, None),
    "toothfish-2006": (4, None),
    "toothfish-two-fleets": (1, "GRYM_MULTIFLEET"),
}


def in_r(name, runs, variable):
    """CPU seconds per run, or None if R cannot do it."""
    if variable and variable not in os.environ:
        return None
    command = ["Rscript", str(Path(__file__).with_suffix(".R")), name, str(runs)]
    try:
        done = subprocess.run(
            [*command, os.environ[variable]] if variable else command,
            capture_output=True,
            text=True,
            check=True,
        )
    except (OSError, subprocess.CalledProcessError):
        return None
    return float(done.stdout.split()[0])


def timed(study, options):
    """CPU and wall seconds."""
    cpu, wall = time.process_time(), time.perf_counter()
    study.run(options)
    return time.process_time() - cpu, time.perf_counter() - wall


def main(names):
    for name in names:
        scenario = read_scenario(name)
        scenario.study.run(scenario.options(iters=4))
        options, peer = scenario.options(), CASES.get(name)
        before = peer and in_r(name, *peer)
        times = {
            "table only, as in R": timed(attrs.evolve(scenario.study, solve=False), options),
            "table and solved rules": timed(scenario.study, options),
        }
        seconds = before and (before + in_r(name, *peer)) / 2
        print(f"{name}: R " + (f"{seconds:.3f} s per run" if seconds else "was not timed"))
        for what, (cpu, wall) in times.items():
            ratio = f", {seconds * options.iters / cpu:,.0f} times R" if seconds else ""
            each = f"{1e3 * cpu / options.iters:.3f} ms per run{ratio}"
            print(f"  {what}: {each}; {options.iters:,} runs in {cpu:.1f} CPU s, {wall:.1f} s")
    print(f"peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main(sys.argv[1:] or list(CASES))
