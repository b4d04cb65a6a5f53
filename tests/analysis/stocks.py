"""Illustrative stocks, built by plain loops that share nothing with flpy's equations."""

import numpy as np

from flpy import FLQuant, FLStock


def illustrative(first_age=1, ages=6, years=20, iters=1, spwn=0.0, plusgroup=True, seed=0, sd=0.3):
    """A stock with discards and changing weights, whose catches follow Baranov exactly."""
    rng = np.random.default_rng(seed)
    step = np.arange(1, ages + 1)[:, None, None]
    shape = (ages, years, iters)
    m = np.broadcast_to(0.15 + 0.2 / step, shape)
    wt = 0.3 * step**1.2 * rng.uniform(0.9, 1.1, shape)
    mat = np.clip((step - 1) / 2, 0, 1) if ages > 1 else np.ones((1, 1, 1))
    f = np.minimum(step / 3, 1) * rng.uniform(0.2, 0.6, shape[1:]) * rng.uniform(0.9, 1.1, shape)
    n = np.zeros(shape)
    n[:, 0] = 1000 * np.exp(-0.5 * (step[:, 0] - 1))
    for y in range(1, years):
        alive = n[:, y - 1] * np.exp(-f[:, y - 1] - m[:, y - 1])
        ssb = (n[:, y - 1] * wt[:, y - 1] * mat[:, 0]).sum(0)
        n[0, y] = 1500 * ssb / (600 + ssb) * np.exp(rng.normal(0, sd, iters))
        n[1:, y] = alive[:-1]
        n[-1, y] += alive[-1] * plusgroup
    caught = n * f / (f + m) * (1 - np.exp(-f - m))
    discarded = 0.6 / step**2 * rng.uniform(0.8, 1.2, shape)
    axes = {"age": range(first_age, first_age + ages), "year": range(2001, 2001 + years)}

    def quant(x, units=""):
        return FLQuant(np.broadcast_to(x, shape)[:, :, None, None, None], units, **axes)

    return FLStock(
        name="cod",
        stock_n=quant(n, "1000"),
        stock_wt=quant(wt, "kg"),
        landings_n=quant(caught * (1 - discarded), "1000"),
        landings_wt=quant(1.1 * wt, "kg"),
        discards_n=quant(caught * discarded, "1000"),
        discards_wt=quant(0.7 * wt, "kg"),
        m=quant(m),
        mat=quant(mat),
        harvest=quant(f),
        harvest_spwn=spwn,
        m_spwn=spwn,
        plusgroup=first_age + ages - 1 if plusgroup else None,
        minfbar=first_age + min(2, ages - 1),
        maxfbar=first_age + min(4, ages - 1),
    )


def assert_close(actual, expected, rtol=1e-9, atol=0.0):
    actual, expected = (np.asarray(x, float).squeeze() for x in (actual, expected))
    np.testing.assert_allclose(actual, expected, rtol=rtol, atol=atol, equal_nan=False)
