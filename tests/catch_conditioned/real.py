"""Real stocks, and the SSB that other models estimate for them."""

import numpy as np
import pandas as pd

import flpy


def ices(shared, name):
    stock, indices = flpy.read_ices(shared / "data/ices" / name)
    sam = pd.read_csv(shared / "reference/flr/sam-estimates.csv")
    return stock, indices, sam.ssb[sam.stock == name].to_numpy()


def plaice(shared):
    stock = flpy.read_r(shared / "data/flr/ple4.RData")["ple4"]
    indices = flpy.read_r(shared / "data/flr/ple4.indices.RData")["ple4.indices"]
    return stock, indices, stock.ssb().values.ravel()


def agreement(fit, other):
    """The correlation of the two SSB series, and their ratios."""
    ssb = fit.totals.ssb.values[:, 0]
    return np.corrcoef(ssb, other)[0, 1], ssb / other
