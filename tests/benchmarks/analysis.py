"""CPU time of the analyses on North Sea plaice, against FLCore and FLash where R has them."""

import shutil
import subprocess
import time
from pathlib import Path

import numpy as np

import flpy
from flpy.models.analysis import Target, fit_recruitment, project, reference_points
from flpy.models.conditioning import condition

PLE4 = Path(__file__).parents[3] / "shared/data/flr/ple4.RData"
ITERS, R_ITERS = 1000, 200


def seconds(work):
    """The least of three runs."""
    times = []
    for _ in range(3):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def r_seconds():
    if shutil.which("Rscript") is None:
        return {}
    command = ["Rscript", str(Path(__file__).with_suffix(".R")), str(PLE4), str(R_ITERS)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    lines = [] if done.returncode else done.stdout.splitlines()
    return {name: float(value) for name, value in map(str.split, lines)}


def main():
    ple4 = flpy.read_r(PLE4)["ple4"]
    fit = fit_recruitment(ple4)
    errors = np.random.default_rng(1).lognormal(0, 0.2, (*fit.rec.shape[:-1], ITERS))
    many = fit.replace(rec=fit.rec.propagate(ITERS) * errors)
    fits = many.fit()
    curve = flpy.FLSRsim(
        model="bevholt", params={"a": 1.2e6, "b": 2e4}, noise=flpy.Lognormal(sd=0.4, mean_one=False)
    )
    plan = [Target("f", 0.4), Target("catch", max=1.15, relative_to="previous")]
    cases = {
        "bevholt": lambda: many.fit("bevholt"),
        "segreg": lambda: many.fit("segreg"),
        "forecast": lambda: project(ple4, curve, plan, end=2047, iters=ITERS),
        "reference points": lambda: reference_points(ple4, fits),
        "conditioning": lambda: condition(ple4, end=2047, recruitment=fits),
    }
    peer = r_seconds()
    if not peer:
        print("Rscript cannot load FLCore and FLash (set R_LIBS), so only flpy is timed.")
    print(f"CPU seconds for {ITERS} iterations.")
    print(f"R's are scaled from one fit, and a forecast of {R_ITERS}.")
    for name, work in cases.items():
        ours, theirs = seconds(work), peer.get(name, 0) * ITERS
        against = f"   R {theirs:7.1f}   {theirs / ours:5.0f} times faster" if theirs else ""
        print(f"{name:<18}{ours:6.2f}{against}")


if __name__ == "__main__":
    main()
