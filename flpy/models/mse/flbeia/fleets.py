"""FLBEIA's `fleets.ctrl` as each fleet's behaviour and each stock's catch model."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from flpy.classes.fleet import FLFleetExt
from flpy.classes.quant import FLQuant
from flpy.errors import ModelError, listing
from flpy.models.mse import protocols
from flpy.models.mse.behaviour import Behaviour, LandingObligation
from flpy.models.mse.flbeia.control import Control, as_quant, by_year

#: Covariates that FLBEIA reads as a fleet's economic inputs.
ECONOMIC = (
    *("NumbVessels", "FuelCost", "Salaries", "EmploymentPerVessel", "CapitalCost"),
    *("InvestShare", "MaxDays", "w1", "w2"),
)
_OBLIGATION = ("minimis", "minimis_p", "yearTransfer", "yearTransfer_p", "discount_yrtransfer")
_SHORT_RULES = {"prev": "previous"}
_REALLOCATION = {None: "equally", "curr.eff": "effort", "month.price": "revenue"}


def _restricting(control: Control, fleet: FLFleetExt) -> tuple[str, ...] | None:
    listed = control.get("stocks.restr", None)
    return (
        None if listed is None else tuple(s for s in np.ravel(listed).tolist() if s in fleet.stocks)
    )


def _ranges(control: Control, fleet: FLFleetExt) -> dict[str, Any]:
    absolute, table = control.get("efs.abs", False), control.get("effort.range", None)
    if table is None:
        return {}
    frame = table if isinstance(table, pd.DataFrame) else table.to_pandas()
    named = list(frame.index) if set(frame.index) == set(fleet.metiers) else list(fleet.metiers)
    ranges = dict(zip(named, frame[["min", "max"]].to_numpy(), strict=True))
    return {"effort_range" if absolute else "share_range": ranges}


def _effort(control: Control, fleet: FLFleetExt, years: pd.Index) -> Any:
    name, make = control.component("effort.model", protocols.EffortModel)
    stocks = _restricting(control, fleet)
    control.moot("efs.abs", "opts")
    if name == "SMFB":
        rule = by_year(control.get("effort.restr"), years, lambda x: _SHORT_RULES.get(x, x))
        return make(rule="min" if len(stocks or fleet.stocks) == 1 else rule, stocks=stocks)
    if name == "MaxProfit":

        def binding(rule: str) -> tuple[str, ...]:
            return {"min": stocks or tuple(fleet.stocks), "none": ()}.get(rule, (rule,))

        chosen = by_year(control.get("effort.restr"), years, binding)
        return make(stocks=chosen, all_costs=False, **_ranges(control, fleet))
    control.moot("effort.restr")
    if name == "SSFB":
        way = control.get("effort.realoc", None)
        if way not in _REALLOCATION:
            raise ModelError(f"effort.realoc is NULL, 'curr.eff' or 'month.price'; got {way!r}")
        return make(active=control.get("effectiveDay.perc"), reallocate=_REALLOCATION[way])
    return make()


def _obligation(control: Control, years: pd.Index, stocks: list[str]) -> LandingObligation | None:
    def yearly(key: str) -> np.ndarray:
        return (
            np.broadcast_to(
                np.nan_to_num(np.ravel(control.get(key, False)).astype(float)), len(years)
            )
            > 0
        )

    def fractions(key: str) -> Any:
        if not yearly(key).any():
            return 0.0
        table = control.get(f"{key}_p")
        named = list(table[table.dims[0]].values) if table.dims[0] in table.coords else stocks
        return FLQuant(np.nan_to_num(table.values) * yearly(key), stock=named, year=years)

    control.moot(*(f"LandObl_{key}" for key in _OBLIGATION))
    if not yearly("LandObl").any():
        control.moot("LO_stk_grp")
        return None
    groups = np.ravel(control.get("LO_stk_grp", []))
    if len(set(groups)) < len(groups):
        raise ModelError("LO_stk_grp must give each stock a group of its own: no quota is swapped")
    if np.nansum(np.asarray(control.get("LandObl_discount_yrtransfer", 0.0), float)):
        raise ModelError("LandObl_discount_yrtransfer must be zero: a run starts with no debts")
    return LandingObligation(
        years=tuple(years[yearly("LandObl")]),
        de_minimis=fractions("LandObl_minimis"),
        transfer=fractions("LandObl_yearTransfer"),
        land_unwanted=False,
    )


def _price(control: Control, like: FLQuant) -> Any:
    name, make = control.component("price.model", protocols.PriceModel, "fixedPrice")
    if name == "fixedPrice":
        control.moot("pd.Pa0", "pd.La0", "pd.elsa", "pd.els", "pd.total", "type")
        return None
    control.only("type", 1)
    control.only("pd.RP", False)
    return make(
        base_price=as_quant(control.get("pd.Pa0"), like),
        base_landings=as_quant(control.get("pd.La0"), like),
        elasticity=as_quant(control.get("pd.elsa"), like),
        landings="all" if control.get("pd.total") else "metier",
    )


def _economics(control: Control, name: str, covars: Mapping[str, Any]) -> dict[str, Any]:
    def own(key: str, default: float | None = None) -> Any:
        q = covars.get(key)
        if q is None or (q.shape[0] > 1 and name not in q.labels("quant")):
            if default is None:
                raise ModelError(f"SCD needs covars${key} for this fleet")
            return default
        row = (q.sel(quant=name) if q.shape[0] > 1 else q).sum("quant")
        return row if default is None else row.fillna(default)

    _, make = control.component("cost.model", protocols.CostModel, "Costs")
    costs = make(
        **control.get("cost.control", {}),
        vessels=own("NumbVessels", 1.0),
        fuel=own("FuelCost", 0.0),
        wages=own("Salaries", 0.0) * own("EmploymentPerVessel", 0.0),
        capital=own("CapitalCost", 0.0),
    )
    model, make = control.component("capital.model", protocols.CapitalModel, "fixedCapital")
    if model == "fixedCapital":
        return {"costs": costs}
    capital = make(
        share=own("InvestShare"),
        max_decrease=own("w1"),
        max_increase=own("w2"),
        max_days=own("MaxDays"),
    )
    return {"costs": costs, "capital": capital}


def behaviour(
    control: Control,
    name: str,
    fleet: FLFleetExt,
    years: pd.Index,
    covars: Mapping[str, Any],
    stocks: list[str],
) -> Behaviour:
    """One fleet's behaviour."""
    prices: dict[str, dict[str, Any]] = {}
    for metier, stock, catch in fleet._catches():
        with control.part(metier).part(stock).reporting():
            if model := _price(control.part(metier).part(stock), catch.price):
                prices.setdefault(stock, {})[metier] = model
    for stock in fleet.stocks:
        control.part(stock).only("price.model", "fixedPrice")
    control.only("taxes", False)
    control.moot(*(stock for stock in stocks if stock not in fleet.stocks))
    return Behaviour(
        effort=_effort(control, fleet, years),
        restriction=by_year(control.get("restriction", "landings"), years),
        discard_overshoot=[s for s in fleet.stocks if control.part(s).get("discard.TAC.OS", True)],
        carry_over=False,
        obligation=_obligation(control, years, stocks),
        prices=prices,
        **_economics(control, name, covars),
    )


def catch_model(control: Control, stock: str, fleets: Mapping[str, FLFleetExt], ages: int) -> Any:
    """The one catch model that all the fleets use for a stock."""
    found = {}
    for name in (
        name for name, fleet in fleets.items() if stock in fleet.stocks and name in control
    ):
        with control.part(name).part(stock).reporting():
            model, make = (
                control.part(name).part(stock).component("catch.model", protocols.CatchModel)
            )
            found["CobbDouglasBio" if ages == 1 and model == "CobbDouglasAge" else model] = make
    if len(found) > 1:
        control.problems.append(
            f"{control.path}: the fleets use {listing(found)} for {stock!r}; they must share one"
        )
    return next((make() for make in found.values()), None)
