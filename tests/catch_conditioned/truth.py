"""An illustrative stock with known history, simulated without flpy's equations."""

from types import SimpleNamespace

import numpy as np


def simulate(replicates, years=30, ages=8, seed=1, missing=0.0, noise=1.0):
    """One fishery and one survey at age. Arrays are [age, year, replicate]."""
    rng = np.random.default_rng(seed)
    age = np.arange(1, ages + 1)[:, None]
    m = 0.2 + 0.2 / age
    weight = 3 * (1 - np.exp(-0.3 * (age + 0.5))) ** 3
    maturity = 1 / (1 + np.exp(-2 * (age - 3.0)))
    selectivity = 1 / (1 + np.exp(-1.5 * (np.minimum(age, ages - 1) - 2.5)))
    path = np.interp(np.arange(years), [4, 0.6 * years, years], [0.15, 0.6, 0.3])
    level = path[:, None] * np.exp(0.1 * rng.standard_normal((years, replicates)))
    recruits = 1e5 * np.exp(0.5 * rng.standard_normal((years, replicates)))
    f = selectivity[:, None] * level
    z = f + m[:, None]
    n = np.empty((ages, years, replicates))
    start = m + 0.15 * selectivity
    n[:, 0] = 1e5 * np.exp(0.125) * np.exp(start - np.cumsum(start, 0))
    n[-1, 0] /= 1 - np.exp(-start[-1])
    n[0] = recruits
    for y in range(1, years):
        left = n[:, y - 1] * np.exp(-z[:, y - 1])
        n[1:, y] = left[:-1]
        n[-1, y] += left[-1]
    caught = n * f / z * (1 - np.exp(-z))
    catch = (caught * weight[:, None]).sum(0)
    shares = np.moveaxis(caught / caught.sum(0), 0, -1)
    sampled = np.moveaxis(rng.multinomial(200, shares) / 200, -1, 0) if noise else caught
    q = 1e-3 / (1 + np.exp(-(age - 1.0)))
    index = q[:, None] * n * np.exp(-z / 2 + noise * 0.25 * rng.standard_normal(n.shape))
    effort = 1000 * level * np.exp(noise * 0.2 * rng.standard_normal(level.shape))
    hidden = rng.random(level.shape).argsort(0) < round(missing * years)
    return SimpleNamespace(
        m=m[:, 0],
        weight=weight[:, 0],
        maturity=maturity[:, 0],
        selectivity=selectivity[:, 0],
        n=n,
        f=f,
        caught=caught,
        catch=catch,
        reported=np.where(hidden, np.nan, catch),
        sampled=sampled,
        index=index,
        effort=effort,
        ssb=(n * (weight * maturity)[:, None]).sum(0),
    )
