"""From catches and effort to fleets, with their catchabilities and quota shares."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
import pandas as pd

from flpy.classes.advice import Advice
from flpy.classes.fleet import FLCatchExt, FLFleetExt, FLMetierExt
from flpy.classes.quant import FLQuant
from flpy.classes.stock import FLStock
from flpy.errors import ModelError, raise_all, unknown
from flpy.models.conditioning import catches as shares
from flpy.models.conditioning import tables as reading
from flpy.models.conditioning.catches import Key, Take
from flpy.models.conditioning.history import Stocks, each_prepared, on_common_years
from flpy.models.conditioning.tables import Tables
from flpy.models.series import carried, quotient

EQUATIONS = ("baranov", "cobb-douglas")
_UNSTATED = {"capacity": np.inf, "fcost": 0.0, "crewshare": 0.0, "vcost": 0.0}


def to_fleets(
    stocks: Stocks,
    catches: pd.DataFrame | None = None,
    effort: pd.DataFrame | None = None,
    *,
    equation: Literal["baranov", "cobb-douglas"] = "baranov",
) -> tuple[dict[str, FLFleetExt], Advice]:
    """The fleets of the stocks' history, and advice whose TACs and quota shares are its catches.

    A stock that is not in `catches` gets a fleet of its own, "<stock>_fleet", whose effort is
    Fbar. What the tables leave of a stock's catch goes likewise to "<stock>_other".

    Parameters
    ----------
    catches
        A long table: year, fleet, metier, stock, landings and discards (in weight), and price. With
        an age column they are by age, and may be in numbers (landings_n, discards_n). It may
        leave out metier, a lone stock's name, price, and discards, which are then the stock's in
        proportion to landings.
    effort
        A long table: year, fleet, metier and effort; optionally capacity, fcost, crewshare, vcost.
    equation
        The catch equation that the catchabilities are for. Stocks without ages use Cobb-Douglas.
    """
    ready = on_common_years(each_prepared(stocks))
    return build(ready, reading.read(catches, effort, ready), equation)


def build(
    stocks: Mapping[str, FLStock], tables: Tables | None, equation: str
) -> tuple[dict[str, FLFleetExt], Advice]:
    """The fleets and advice of prepared stocks."""
    problems = [unknown("equation", equation, EQUATIONS)] * (equation not in EQUATIONS)
    like = next(iter(stocks.values())).stock_n
    efforts: dict[Key, FLQuant] = {}
    if tables is not None:
        for key, rows in tables.effort.groupby(reading.METIER):
            efforts[key] = tables.quant(rows, "effort", like, 0.0)
    takes: dict[str, dict[Key, Take]] = {}
    for name, stock in stocks.items():
        takes[name] = {} if tables is None else shares.from_tables(stock, tables)
        for key in takes[name]:
            efforts.setdefault(key, FLQuant(0.0, year=like.axes["year"]))
        if (rest := shares.remainder(stock, takes[name])) is not None:
            own = f"{name}_other" if takes[name] else f"{name}_fleet"
            if any(fleet == own for fleet, _ in efforts):
                problems.append(f"the fleet name {own!r} is needed for the rest of the catch")
            takes[name][own, own], efforts[own, own] = rest, shares.effort_of(stock, rest)
        problems += shares.excess(stock, takes[name])
    raise_all(ModelError, "cannot condition the fleets", problems)
    caught: dict[Key, dict[str, FLCatchExt]] = {key: {} for key in efforts}
    for name, stock in stocks.items():
        for key, catch in shares.as_catches(
            stock, takes[name], efforts, equation == "baranov"
        ).items():
            caught[key][name] = catch
    names = dict.fromkeys(fleet for fleet, _ in efforts)
    return {name: _fleet(name, efforts, caught, tables) for name in names}, _advice(takes)


def _fleet(
    name: str,
    efforts: Mapping[Key, FLQuant],
    caught: Mapping[Key, Mapping[str, FLCatchExt]],
    tables: Tables | None,
) -> FLFleetExt:
    own = {metier: q for (fleet, metier), q in efforts.items() if fleet == name}
    whole: Any = sum(own.values())

    def stated(columns: tuple[str, ...], **where: str) -> dict[str, Any]:
        """The effort table's other columns, for the rows of this fleet or metier."""
        if tables is None:
            return {}
        rows = tables.effort[(tables.effort[list(where)] == list(where.values())).all(axis=1)]
        rows = rows.groupby("year", as_index=False).first()
        return {
            column: carried(tables.quant(rows, column, whole, np.nan), _UNSTATED[column])
            for column in columns
            if column in rows
        }

    metiers = [
        FLMetierExt(
            name=metier,
            effshare=carried(quotient(effort, whole), 1 / len(own)),
            catches=caught[name, metier],
            **stated(("vcost",), fleet=name, metier=metier),
        )
        for metier, effort in own.items()
    ]
    return FLFleetExt(
        name=name, effort=whole, metiers=metiers, **stated(reading.FLEET_VALUES, fleet=name)
    )


def _advice(takes: Mapping[str, Mapping[Key, Take]]) -> Advice:
    tac: dict[str, Any] = {}
    quota_share = {}
    for stock, by_metier in takes.items():
        by_fleet: dict[str, Any] = {}
        for (fleet, _), take in by_metier.items():
            by_fleet[fleet] = by_fleet.get(fleet, 0.0) + take.weight.sum("quant")
        tac[stock] = sum(by_fleet.values())
        quota_share[stock] = {
            fleet: carried(quotient(part, tac[stock]), 1 / len(by_fleet))
            for fleet, part in by_fleet.items()
        }
    if len({q.units for q in tac.values()}) > 1:  # One quant holds them all, each in its own units.
        tac = {stock: q.with_units("") for stock, q in tac.items()}
    return Advice(tac=tac, quota_share=quota_share)  # type: ignore[arg-type]
