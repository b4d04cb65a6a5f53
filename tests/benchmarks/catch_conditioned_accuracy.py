"""How near the catch-conditioned assessment comes to the truth, and to other models.

Run: python -m tests.benchmarks.catch_conditioned_accuracy [simulated | real]
"""

import sys
import time
import warnings
from pathlib import Path

import numpy as np

from flpy.models import catch_conditioned as cc
from tests.catch_conditioned import cases, real, truth

SHARED = Path(__file__).parents[3] / "shared"


def simulated():
    for missing in (0.0, 0.2):
        true = truth.simulate(100, years=30, ages=8, missing=missing)
        fit = cases.simple(true).fit(keep=())
        ssb, error = fit.totals.ssb.values[-1], fit.totals.ssb_se.values[-1]
        covered = np.abs(np.log(ssb / true.ssb[-1])) < 1.645 * error / ssb
        print(
            f"{missing:.0%} of catches missing: {fit.diagnostics.converged.values.sum()} of 100 "
            f"converged; final SSB has a median bias of {np.median(ssb / true.ssb[-1]) - 1:+.1%}, "
            f"and its 90% interval holds the truth in {covered.sum()}"
        )


def real_stocks():
    if not SHARED.is_dir():
        print("../shared, with the real stocks, is absent")
        return
    stocks = {name: real.ices(SHARED, name) for name in ("nscod", "nsher")}
    for name, (stock, indices, other) in (stocks | {"ple4": real.plaice(SHARED)}).items():
        start = time.process_time()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            fit = cc.Assessment.from_stock(stock, indices).fit()
        correlation, ratios = real.agreement(fit, other)
        print(
            f"{name}: converged {fit.diagnostics.converged.item()}, "
            f"{fit.parameters.sizes['parameter']} parameters, {time.process_time() - start:.0f} s; "
            f"SSB correlation {correlation:.3f}, ratio {np.median(ratios):.2f} "
            f"({ratios.min():.2f} to {ratios.max():.2f}), last year {ratios[-1]:.2f}"
        )


if __name__ == "__main__":
    for part, study in (("simulated", simulated), ("real", real_stocks)):
        if part in (sys.argv[1:] or [part]):
            study()
