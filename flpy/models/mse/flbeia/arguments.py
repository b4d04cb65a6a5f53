"""The arguments of `FLBEIA()` as those of `MSE`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from flpy.classes.advice import Advice
from flpy.classes.biol import FLBiol
from flpy.classes.fleet import FLFleetExt
from flpy.classes.quant import FLQuant
from flpy.errors import ModelError, listing, raise_all, unknown
from flpy.models.mse import protocols
from flpy.models.mse.flbeia import fleets, management
from flpy.models.mse.flbeia.control import Control, absent
from flpy.models.mse.procedure import Procedure

_OBJECTS = ("biols", "SRs", "BDs", "fleets", "covars", "indices")
_CONTROLS = ("main", "biols", "fleets", "covars", "obs", "assess", "advice")
_HEADING = "FLBEIA's arguments cannot be used"


def _objects(arguments: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    known = (*_OBJECTS, "advice", *(f"{name}.ctrl" for name in _CONTROLS))
    problems = [unknown("argument", key, known) for key in arguments if key not in known]
    needed = ("biols", "fleets", "main.ctrl", "biols.ctrl", "fleets.ctrl")
    problems += [f"{key!r} is missing" for key in needed if absent(arguments.get(key))]
    objects = {key: Control(key, arguments.get(key), problems).values for key in _OBJECTS}
    for key, kind in (("biols", FLBiol), ("fleets", FLFleetExt)):
        if wrong := [name for name, item in objects[key].items() if not isinstance(item, kind)]:
            problems.append(f"{key} {listing(wrong)} must be {kind.__name__}")
    raise_all(ModelError, _HEADING, problems)
    return objects


def _advice(control: Control, fleets_control: Control, fleet_names: list[str]) -> Advice:
    def shares(given: Any) -> dict[str, FLQuant]:
        return {stock: q.fillna(0.0) for stock, q in given.items()}

    limits = control.get("TAE", None)
    if limits is not None and np.isnan(limits.data).all():
        limits = None
    if limits is not None and not set(limits.labels("quant")) <= set(fleet_names):
        raise ModelError(f"TAE must be by fleet, but is by {listing(limits.labels('quant'))}")
    tac, seasonal = control.get("TAC", None), fleets_control.get("seasonal.share", {})
    by_fleet = {
        "fleets.ctrl$seasonal.share": seasonal,
        "advice$quota.share": control.get("quota.share", {}),
    }
    for where, given in by_fleet.items():
        if gone := {name for q in given.values() for name in q.labels("quant")} - set(fleet_names):
            control.problems.append(
                f"{where} names the fleets {listing(sorted(gone, key=str))}, which do not exist. "
                f"The fleets are {listing(fleet_names, 30)}."
            )
    return Advice(
        tac=tac,
        tae=limits,
        quota_share=shares(control.get("quota.share", {})),
        seasonal_share={} if tac is None else shares(seasonal),
    )


def _covariates(control: Control, found: dict[str, Any], covars: Mapping[str, Any]) -> None:
    """Keep the series that a model could read; FLBEIA's economic ones go to the fleets."""
    for name, q in covars.items():
        own = control.part(name)
        with own.reporting():
            if own.get("process.model", "fixedCovar") != "fixedCovar":
                _, make = own.component("process.model", protocols.Process)
                found["processes"][name] = make(
                    stock=own.get("ssb.stock"), season=int(own.get("spwn.sson"))
                )
                sr = found["srs"][own.get("sr.covar")]
                rest = {key: series for key, series in sr.covar.items() if key != name}
                found["srs"][own.get("sr.covar")] = sr.replace(covar=rest)
            if name not in fleets.ECONOMIC and isinstance(q, FLQuant) and q.shape[0] == 1:
                found["covariates"][name] = q.sum("quant")
    for name in control.values.keys() - covars.keys():
        control.part(name).only("process.model", "fixedCovar")


def _procedure(
    controls: Mapping[str, Control], name: str, found: dict[str, Any], years: pd.Index
) -> Procedure:
    biol, indices = found["biols"][name], found["indices"].get(name, {})
    observing, assessing, advising = (
        controls[key].part(name) for key in ("obs", "assess", "advice")
    )
    parts: dict[str, Any] = {}
    observing.only("obs.curryr", False)
    with observing.part("stkObs").reporting():
        parts["observation"] = management.observation(observing.part("stkObs"), biol)
    parts["surveys"], typed = management.surveys(observing, biol, indices)
    found["indices"].update({name: typed} if typed else {})
    with assessing.reporting():
        parts["assessment"] = management.assessment(assessing)
    with advising.reporting():
        parts["rule"] = management.rule(advising, biol, years, list(indices))
        return Procedure(**parts, **management.timing(advising))
    return Procedure()


def convert(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The keyword arguments of `MSE`; one error lists every setting that stands in the way."""
    objects, problems = _objects(arguments), list[str]()
    controls = {n: Control(f"{n}.ctrl", arguments.get(f"{n}.ctrl"), problems) for n in _CONTROLS}
    biols, fleet_objects = objects["biols"], objects["fleets"]
    years = next(iter(biols.values())).n.axes["year"]
    found: dict[str, Any] = {"biols": biols, "fleets": fleet_objects, "indices": objects["indices"]}
    found |= {"srs": objects["SRs"], "bds": objects["BDs"]}
    for key in (
        "populations",
        "catch_models",
        "behaviour",
        "management",
        "covariates",
        "processes",
    ):
        found[key] = {}
    with controls["main"].reporting():
        controls["main"].moot("SimultaneousMngt")
        first, *_, last = (int(year) for year in np.ravel(controls["main"].get("sim.years")))
        found["years"] = first, last
    advice = Control("advice", arguments.get("advice"), problems)
    with advice.reporting():
        found["advice"] = _advice(advice, controls["fleets"], list(fleet_objects))
    found["catch_threshold"] = controls["fleets"].get("catch.threshold", 0.9)
    controls["fleets"].moot("seasonal.share")
    _covariates(controls["covars"], found, objects["covars"])
    for name, sr in found["srs"].items():
        if getattr(sr, "covar", None):  # FLBEIA reads them at recruitment, as it does parameters.
            found["srs"][name] = sr.replace(params={**sr.params, **sr.covar}, covar={})
    for name, biol in biols.items():
        with controls["biols"].part(name).reporting():
            model, make = (
                controls["biols"].part(name).component("growth.model", protocols.Population)
            )
            found["populations"][name] = make()
            for key in ("srs", "bds") if model == "fixedPopulation" else ():
                found[key].pop(name, None)
        if isinstance(found["populations"].get(name), protocols.CatchModel):
            for fleet in fleet_objects.keys() & controls["fleets"].values.keys():
                controls["fleets"].part(fleet).part(name).only("catch.model", "Grym")
        elif model := fleets.catch_model(controls["fleets"], name, fleet_objects, biol.n.shape[0]):
            found["catch_models"][name] = model
        found["management"][name] = _procedure(controls, name, found, years)
    for name, fleet in fleet_objects.items():
        if name not in controls["fleets"]:
            problems.append(f"fleets.ctrl has no settings for the fleet {name!r}")
            continue
        with controls["fleets"].part(name).reporting():
            own = controls["fleets"].part(name)
            found["behaviour"][name] = fleets.behaviour(
                own, name, fleet, years, objects["covars"], list(biols)
            )
    controls["fleets"].strangers("fleet", fleet_objects)
    for key in ("biols", "obs", "assess", "advice"):
        controls[key].strangers("stock", biols)
    problems += [text for control in (advice, *controls.values()) for text in control.unread()]
    raise_all(ModelError, _HEADING, problems)
    return found
