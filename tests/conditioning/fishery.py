"""An illustrative fishery: two stocks, shared among three metiers in known proportions."""

import numpy as np
import pandas as pd

from tests.analysis.stocks import illustrative

YEARS = range(2016, 2021)
#: The share of each stock's landings and discards; nobody is given a fifth of the hake.
SHARES = {
    ("trawl", "otter", "cod"): (0.5, 0.7),
    ("trawl", "beam", "cod"): (0.2, 0.3),
    ("nets", "gill", "cod"): (0.3, 0.0),
    ("trawl", "otter", "hake"): (0.8, 0.8),
}


def stocks(iters=1):
    return {"cod": illustrative(iters=iters), "hake": illustrative(first_age=0, ages=5, seed=1)}


def tables(by_name):
    catches, effort = [], []
    for step, year in enumerate(YEARS):
        for (fleet, metier, name), (landed, discarded) in SHARES.items():
            stock = by_name[name]
            landings, discards = (
                float(q.sel(year=year, iter=1)) for q in (stock.landings, stock.discards)
            )
            catches.append(
                (year, fleet, metier, name, landed * landings, discarded * discards, 2.0 + step)
            )
        for fleet, metier, days in (
            ("trawl", "otter", 300),
            ("trawl", "beam", 100),
            ("nets", "gill", 50),
        ):
            effort.append((year, fleet, metier, days + 10.0 * step))
    names = ["year", "fleet", "metier"]
    return (
        pd.DataFrame(catches, columns=[*names, "stock", "landings", "discards", "price"]),
        pd.DataFrame(effort, columns=[*names, "effort"]),
    )


def totals(q):
    """A quant's sum over ages and units, as [year, iter]."""
    return np.nansum(q.values, axis=(0, 2, 3, 4))
