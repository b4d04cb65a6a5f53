"""FLBEIA's cases, and its long tables set beside a result."""

import functools
from pathlib import Path

import numpy as np
import pandas as pd

import flpy

CASES = Path(__file__).parent / "cases"
_SUFFIXES = {
    "biols": "Bio",
    "SRs": "SR",
    "BDs": "BD",
    "fleets": "Fl",
    "covars": "Cv",
    "advice": "Adv",
    "main.ctrl": "MainC",
    "biols.ctrl": "BioC",
    "fleets.ctrl": "FlC",
    "covars.ctrl": "CvC",
    "obs.ctrl": "ObsC",
    "assess.ctrl": "AssC",
    "advice.ctrl": "AdvC",
}


@functools.cache
def read(path):
    return flpy.read_r(path)


def _copied(node):
    return {key: _copied(part) for key, part in node.items()} if type(node) is dict else node


def case(name):
    """The arguments of a synthetic case, free to change."""
    return _copied(read(CASES / f"{name}.rds"))


def example(shared, name):
    """The arguments of one of FLBEIA's own examples."""
    objects = read(shared / "data" / "flbeia" / f"{name}.RData")
    return _copied({key: objects.get(name + suffix) for key, suffix in _SUFFIXES.items()})


def _quant(result, quantity, stock, fleet, metier, index):
    if quantity == "n":
        return result.biols[stock].n
    if quantity == "tac":
        return result.advice.tac.sel(stock=stock)
    if quantity == "index":
        return result.indices[stock][index].index
    if quantity.startswith("obs_"):
        return getattr(result.stocks[stock], quantity.removeprefix("obs_"))
    owner = result.fleets[fleet]
    owner = owner.metiers[metier] if metier else owner
    return getattr(owner.catches[stock] if stock else owner, quantity)


def beside(result, path):
    """FLBEIA's table with flpy's values in the column `ours`."""
    table = pd.read_csv(path, dtype=str, keep_default_na=False)
    table["value"] = pd.to_numeric(table["value"], errors="coerce")
    table["ours"] = np.nan
    for key, rows in table.groupby(["quantity", "stock", "fleet", "metier", "index"]):
        q = _quant(result, *key)
        columns = ("age", "year", "unit", "season", None, "iter")
        places = [
            index.astype(str).get_indexer(rows[column])
            if len(index) > 1
            else np.zeros(len(rows), int)
            for column, index in zip(columns, q.axes.values(), strict=True)
        ]
        assert min(map(min, places)) >= 0, f"{key} lacks some of FLBEIA's labels"
        table.loc[rows.index, "ours"] = q.values[tuple(places)]
    return table


def assert_matches(table, rtol, atol=1e-9):
    wrong = table[~np.isclose(table["ours"], table["value"], rtol, atol, equal_nan=True)]
    assert len(table)
    assert wrong.empty, (
        f"{len(wrong)} of {len(table)} differ:\n{wrong.sort_values('year').head(8).to_string()}"
    )
