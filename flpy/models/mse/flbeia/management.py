"""FLBEIA's `obs.ctrl`, `assess.ctrl` and `advice.ctrl` as a stock's procedure."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from flpy.classes.biol import FLBiol
from flpy.classes.index import FLIndex
from flpy.classes.quant import FLQuant
from flpy.errors import ModelError, listing
from flpy.models.mse import protocols
from flpy.models.mse.flbeia.control import Control, absent, as_quant, by_year, table_row
from flpy.models.mse.forecast import Forecast
from flpy.models.mse.forecast_rules import Aim

_AGE_ERRORS = {
    "nmort.error": "m_error",
    "fec.error": "maturity_error",
    "land.wgt.error": "landings_wt_error",
    "disc.wgt.error": "discards_wt_error",
    "land.nage.error": "landings_error",
    "disc.nage.error": "discards_error",
}
_STOCK_ERRORS = {"stk.nage.error": "numbers_error", "stk.wgt.error": "stock_wt_error"}
_BIOMASS_ERRORS = {"land.bio.error": "landings_error", "disc.bio.error": "discards_error"}
_OBSERVATION_KEYS = (*_AGE_ERRORS, *_STOCK_ERRORS, *_BIOMASS_ERRORS, "stk.bio.error")
#: By rule, flpy's name for each of its reference points.
_POINTS = {
    "IcesHCR": {"Blim": "blim", "Btrigger": "btrigger", "Fmsy": "fmsy"},
    "FroeseHCR": {
        "Bmsy": "bmsy",
        "MSY": "msy",
        "alpha_0": "lower",
        "alpha_1": "upper",
        "beta": "fraction",
    },
    "annexIVHCR": {"alpha": "threshold", "beta": "change"},
    "ghlHCR": {"alpha_0": "gain_down", "alpha_1": "gain_up", "beta": "max_change"},
    "little2011HCR": {
        "Ctarg": "catch_target",
        "Ilim": "index_limit",
        "Itarg": "index_target",
        "Cmax": "max_tac",
    },
    "pidHCR": {"Kp": "kp", "Ki": "ki", "Kd": "kd", "tau": "memory", "alpha": "max_change"},
}
_POINTS["neaMAC_ltmp"] = _POINTS["IcesHCR"]
_FORECAST_KEYS = ("nyears", "wts.nyears", "fbar.nyears", "f.rescale", "sr", "growth.years")
_FLASH_F_MAX = 2.0


def _ageing(control: Control, biol: FLBiol) -> xr.DataArray | None:
    given = control.get("ages.error", None)
    if given is None:
        return None
    values = np.asarray(given, float)
    dims = ("age", "observed_age", "year", "iter")[: values.ndim]
    years = {"year": biol.n.labels("year")[: values.shape[2]]} if values.ndim > 2 else {}
    return xr.DataArray(values, years, dims)


def observation(control: Control, biol: FLBiol) -> Any:
    """How the stock is observed."""
    name, make = control.component("stkObs.model", protocols.Observation, "NoObsStock")
    control.moot(*_OBSERVATION_KEYS, "ages.error", "TAC.ovrsht", "error")
    if name in ("perfectObs", "PerfectObservation", "NoObsStock"):
        return make()
    by_age, population = name.startswith("age2age"), name.endswith("Pop")
    keys = _AGE_ERRORS if by_age else _BIOMASS_ERRORS
    if population:
        keys = keys | (_STOCK_ERRORS if by_age else {"stk.bio.error": "biomass_error"})
    settings = {ours: as_quant(control.get(key, 1.0), biol.n) for key, ours in keys.items()}
    overshoot = as_quant(control.get("TAC.ovrsht", np.inf), biol.n)
    if isinstance(overshoot, FLQuant) or overshoot < np.inf:
        settings["overshoot"] = (
            overshoot.sum("quant").fillna(np.inf) if isinstance(overshoot, FLQuant) else overshoot
        )
    if by_age:
        settings["ageing_error"] = _ageing(control, biol)
    if by_age and population:
        ways, way = {"harvest": "catch", "stock.n": "numbers"}, control.get("error", "harvest")
        settings["f_from"] = ways.get(way, way)
    return make(**settings)


def surveys(
    control: Control, biol: FLBiol, indices: Mapping[str, FLIndex]
) -> tuple[dict[str, Any], dict[str, FLIndex]]:
    """How each index is observed, and the indices with the type that this implies."""
    if isinstance(control.get("indObs", None), str) or not indices:
        return dict.fromkeys(indices), dict(indices)
    found, typed = {}, dict(indices)
    for name, index in indices.items():
        own = control.part("indObs").part(name)
        with own.reporting():
            if own.get("indObs.model") == "NoObservation":
                own.values["indObs.model"] = "NoObsIndex"
            if own.get("indObs.model") == "AbundanceSurvey":
                own.values["indObs.model"] = "ageInd" if index.type == "number" else "bioInd"
            model, make = own.component("indObs.model", protocols.Survey)
            own.moot("ages.error")
            found[name] = make(ageing_error=_ageing(own, biol)) if model == "ageInd" else make()
            if model == "bioInd":
                totals = {
                    s: getattr(index, s).mean("quant")
                    for s in ("index", "index_q", "index_var", "catch_n", "catch_wt", "sel_pattern")
                }
                typed[name] = index.replace(type="biomass", plusgroup=None, **totals)
            elif model == "ageInd":
                typed[name] = index.replace(type="number")
    return found, typed


def _window(control: Control, key: str) -> dict[str, Any]:
    window = control.get(key, None)
    if window is None:
        return {}
    if window["y.rm"] < 1:
        raise ModelError(f"{key}: y.rm must be 1 or more, since the current year has no data")
    return {"years": int(window["num.years"]), "skip": int(window["y.rm"]) - 1}


def _forecast(control: Control, rule: str, ages: int) -> Forecast:
    settings: dict[str, Any] = {"f_max": _FLASH_F_MAX}
    if rule != "neaMAC_ltmp":
        settings["weight_years"] = int(control.get("wts.nyears", 3))
        settings["f_years"] = int(control.get("fbar.nyears", 3))
        settings["status_quo"] = "last" if control.get("f.rescale", True) else "mean"
    if ages == 1:
        return Forecast(**settings, **_window(control, "growth.years"))
    sr = control.part("sr")
    model = sr.get("model", "geomean")
    given = sr.get("params", {})
    return Forecast(recruitment=model, params=given, **settings, **_window(sr, "years"))


def _aims(table: Mapping[str, Any]) -> list[Aim]:
    rows, values = table["target"], np.asarray(table["trgtArray"], float)
    extra = [
        c for c in rows.columns if c not in ("year", "min", "val", "max", "quantity", "rel.year")
    ]
    if used := [column for column in extra if rows[column].notna().any()]:
        raise ModelError(f"fwd.ctrl: {listing(used)} are not supported")
    aims = []
    for (_, row), amounts in zip(rows.iterrows(), values, strict=True):
        low, value, high = (
            None if np.isnan(each).all() else table_row({"": each}, "") for each in amounts
        )
        relative = None if pd.isna(row["rel.year"]) else int(row["rel.year"])
        if row["year"] <= 1:
            aims.append(Aim(row["quantity"], value, low, high, int(row["year"]), relative))
    return aims


def _ices(control: Control, name: str) -> dict[str, Any]:
    settings: dict[str, Any] = {
        "intermediate": "f" if control.get("intermediate.year", "Fsq") == "Fsq" else "catch"
    }
    if name == "neaMAC_ltmp":
        return settings
    if (target := control.get("target", "Fmsy")) != "Fmsy":
        settings["f_target"] = table_row(control.get("ref.pts"), target)
    if (change := control.get("TACvar", None)) is not None:
        limits = np.ravel(np.asarray(change, float))
        down, up = (-limits[0], limits[0]) if len(limits) == 1 else limits
        settings |= {"max_decrease": min(-down, 1.0), "max_increase": up}
    return settings


def rule(control: Control, biol: FLBiol, years: pd.Index, indices: list[str]) -> Any:
    """The harvest control rule."""
    name, make = control.component("HCR.model", protocols.Rule, "fixedAdvice")
    control.moot("AdvCatch", "advice", "ref.pts", "intermediate.year", *_FORECAST_KEYS)
    points = _POINTS.get(name, {}).items()
    settings = {ours: table_row(control.get("ref.pts"), theirs) for theirs, ours in points}
    if name in ("IcesHCR", "neaMAC_ltmp", "annualTAC"):
        basis = by_year(
            control.get("AdvCatch", False), years, lambda x: "catch" if x else "landings"
        )
        settings |= {"basis": basis, "forecast": _forecast(control, name, biol.n.shape[0])}
        settings |= (
            {"aims": _aims(control.get("fwd.ctrl"))}
            if name == "annualTAC"
            else _ices(control, name)
        )
    if name in ("annexIVHCR", "little2011HCR", "pidHCR"):
        index = control.get("index")
        settings["index"] = index if isinstance(index, str) else indices[int(index) - 1]
    if name == "annexIVHCR":
        control.only("type", 2, 4)
        settings["gradual"] = control.get("type") == 4
    if name == "ghlHCR":
        settings["indices"] = indices[:3]
    if name == "pidHCR":
        if len(memories := np.unique(settings["memory"])) > 1:
            raise ModelError("ref.pts: tau must be the same in every iteration")
        settings["memory"] = int(memories[0])
        if absent(settings["max_change"]):
            del settings["max_change"]
    return make(**settings)


def timing(control: Control) -> dict[str, Any]:
    """The season and the years of advice."""
    season, years = control.get("adv.season", None), control.get("adv.year", "all")
    every_year = isinstance(years, str) and years == "all"
    return {
        "season": None if season is None else int(season),
        "years": None if every_year else [int(year) for year in np.ravel(years)],
    }


def assessment(control: Control) -> Any:
    """The assessment; one of flpy's takes its settings from `control`."""
    name, make = control.component("assess.model", protocols.Assessment, "NoAssessment")
    control.only("ass.curryr", False)
    control.moot("work_w_Iter", "harvest.units", "control")
    return make() if name == "NoAssessment" else make(**control.get("control", {}))
