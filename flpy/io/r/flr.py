"""FLR's and FLBEIA's S4 objects as flpy's containers."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from flpy.classes.bdsim import FLBDsim
from flpy.classes.biol import FLBiol
from flpy.classes.fleet import FLCatchExt, FLFleetExt, FLMetierExt
from flpy.classes.index import FLIndex
from flpy.classes.quant import FLQuant
from flpy.classes.sr import FLSR
from flpy.classes.srsim import FLSRsim
from flpy.classes.stock import FLStock
from flpy.errors import FileError, listing
from flpy.io.align import aligned
from flpy.io.r import quants
from flpy.io.r.curves import model_of
from flpy.io.r.language import as_text
from flpy.io.r.node import NUMERIC, Node, Type
from flpy.io.r.values import keys, numbers, shape_of
from flpy.io.text import within
from flpy.numerics.formula import parse

_IN_TIME = ("year", "season", "iter")


def members(node: Node) -> dict[str, Node]:
    """The elements of one of FLR's lists, by their names in it or else by their own."""
    items = node.value if node.type == Type.LIST else []
    names = node["names"].strings or ["".join(item["name"].strings[:1]) for item in items]
    return dict(zip(keys(names, len(items)), items, strict=True))


def _each(node: Node, slot: str, convert: Callable[[Node], Any]) -> dict[str, Any]:
    converted = {}
    for name, member in members(node[slot]).items():
        with within(f"{slot} {name!r}"):
            converted[name] = convert(member)
    return converted


def _texts(node: Node) -> dict[str, Any]:
    return {name: " ".join(node[name].strings).strip() for name in ("name", "desc")}


def _slots(node: Node, kind: type, **more: FLQuant) -> dict[str, Any]:
    """The name, description and quants that `kind` has a field for, on common labels."""
    found = {}
    for field in attrs.fields(kind):
        slot = node[field.name.replace("_", ".")]
        if "units" in field.metadata and field.name not in more and slot.type in NUMERIC:
            with within(f"slot {field.name!r}"):
                found[field.name] = quants.quant(slot)
    if not found:
        raise FileError(f"it has none of the slots of an {kind.__name__}")
    return _texts(node) | aligned(found | more)


def _range(node: Node) -> dict[str, float]:
    given = node["range"]
    values = numbers(given).tolist() if given.type in NUMERIC else []
    return {n: x for n, x in zip(given["names"].strings, values, strict=False) if np.isfinite(x)}


def _ages(slots: dict[str, Any]) -> list[int]:
    """The ages of an object, in order; none if its first axis is not numbered."""
    axes = [q.labels("quant") for q in slots.values() if isinstance(q, FLQuant)]
    ages = max(axes, key=len)
    return sorted(ages) if isinstance(ages[0], int) else []


def _age_settings(node: Node, slots: dict[str, Any]) -> dict[str, Any]:
    """The plus group and the ages of mean F. Trimming in R can leave them outside the ages."""
    ages, given = _ages(slots), _range(node)
    if not ages:
        return {}
    settings = {"plusgroup": ages[-1]} if "plusgroup" in given else {}
    for name in given.keys() & {"minfbar", "maxfbar"}:
        settings[name] = min(ages, key=lambda age: abs(age - given[name]))
    return settings


def _stock(node: Node) -> FLStock:
    slots = _slots(node, FLStock)
    return FLStock(**slots, **_age_settings(node, slots))


def _predicted(node: Node, biol: Node) -> FLQuant:
    """Maturity or fecundity: a quant, or a formula of the quants and parameters beside it."""
    if node.type != Type.LIST:
        return quants.quant(node)
    formula = parse(as_text(node["model"]))
    given = {name: biol[name] for name in ("n", "m", "wt", "spwn")} | members(node)
    values = {name: quants.quant(given[name]) for name in given.keys() & formula.names}
    if formula.names - values.keys():
        values = dict(quants.parameters(node["params"])) | values
    if "age" in formula.names - values.keys() and (ages := _ages({"n": quants.quant(biol["n"])})):
        values["age"] = FLQuant(ages, age=ages)
    if missing := formula.names - values.keys():
        raise FileError(f"its formula needs {listing(sorted(missing))}")
    if not values:
        return FLQuant(formula())
    first, *rest = aligned(values).values()
    units = "" if rest else first.units
    return first.apply(
        lambda *xs: formula(**dict(zip(values, xs, strict=True))), *rest, units=units
    )


def _biol(node: Node) -> FLBiol:
    predicted = {}
    for name in ("mat", "fec"):
        if not node[name].is_null:
            with within(f"slot {name!r}"):
                predicted[name] = _predicted(node[name], node)
    if predicted.keys() == {"fec"}:  # Before FLCore 2.6, `fec` held the proportion mature.
        predicted = {"mat": predicted["fec"], "fec": FLQuant(1.0)}
    slots = _slots(node, FLBiol, **predicted)
    return FLBiol(**slots, **_age_settings(node, slots))


def _index(node: Node) -> FLIndex:
    slots, given = _slots(node, FLIndex), _range(node)
    biomass = "FLIndexBiomass" in node.classes or "biomass" in "".join(node["type"].strings).lower()
    ages = _ages(slots)
    return FLIndex(
        **slots,
        type="biomass" if biomass else "number",
        plusgroup=ages[-1] if ages and given.get("plusgroup") == ages[-1] else None,
        startf=given.get("startf"),
        endf=given.get("endf"),
    )


def _catch(node: Node) -> FLCatchExt:
    return FLCatchExt(**_slots(node, FLCatchExt))


def _metier(node: Node) -> FLMetierExt:
    gear = "".join(name for name in node["gear"].strings[:1] if name != "NA")
    catches = _each(node, "catches", _catch)
    return FLMetierExt(**_slots(node, FLMetierExt), gear=gear, catches=catches)


def _fleet(node: Node) -> FLFleetExt:
    return FLFleetExt(**_slots(node, FLFleetExt), metiers=_each(node, "metiers", _metier))


def _simulated(node: Node, kind: type, **more: FLQuant) -> dict[str, Any]:
    """What FLSRsim and FLBDsim share. FLBEIA reads their plain arrays by position."""
    with within("slot 'params'"):
        params = quants.parameters(node["params"], _IN_TIME)
    slots = _slots(node, kind)
    timing = next(q for q in slots.values() if isinstance(q, FLQuant)).axes

    def timed(q: FLQuant) -> FLQuant:
        axes = [axis for axis in ("year", "season") if len(q.axes[axis]) == len(timing[axis])]
        return q.relabel(**{axis: timing[axis] for axis in axes})

    return {
        **slots,
        **{name: timed(q) for name, q in more.items()},
        "model": model_of(node["model"]),
        "params": {name: timed(q) for name, q in params.items()},
        "covar": _each(node, "covar", quants.quant),
    }


def _recruitment(node: Node) -> FLSRsim:
    lags = node["timelag"]
    with within("slot 'timelag'"):
        if lags.type in NUMERIC and shape_of(lags)[0] != 2:
            raise FileError("it should have a row of years and a row of seasons")
        pairs = numbers(lags).reshape(-1, 2) if lags.type in NUMERIC else np.array([np.nan])
    timelag: Any = pairs if np.isfinite(pairs).all() and pairs.size else None
    return FLSRsim(**_simulated(node, FLSRsim), timelag=timelag)


def _growth(node: Node) -> FLBDsim:
    bare = Node(node.type, None, {n: slot for n, slot in node.attributes.items() if n != "alpha"})
    if node["alpha"].is_null:
        return FLBDsim(**_simulated(bare, FLBDsim))
    with within("slot 'alpha'"):
        alpha = quants.along(node["alpha"], _IN_TIME)
    return FLBDsim(**_simulated(bare, FLBDsim, alpha=alpha))


def _fitted(node: Node) -> FLSR:
    """A curve outside the whitelist is refused; an object with no curve yet keeps its data."""
    found: dict[str, Any] = _texts(node) | {"covar": _each(node, "covar", quants.quant)}
    for name in ("rec", "ssb"):
        with within(f"slot {name!r}"):
            found[name] = quants.quant(node[name])
    if node["model"].type == Type.CALL and len(node["model"].value) == 3:
        found["model"] = model_of(node["model"])
        with within("slot 'params'"):
            params = quants.parameters(node["params"])
        found["params"] = {n: q for n, q in params.items() if not np.isnan(q.values).all()}
    return FLSR(**found)


CLASSES: dict[str, Callable[[Node], Any]] = {
    **dict.fromkeys(("FLQuant", "FLQuantDistr"), quants.quant),
    "FLPar": quants.parameters,
    **dict.fromkeys(("FLStock", "FLStockR"), _stock),
    **dict.fromkeys(("FLBiol", "FLBiolcpp"), _biol),
    **dict.fromkeys(("FLIndex", "FLIndexBiomass"), _index),
    **dict.fromkeys(("FLFleetExt", "FLFleet"), _fleet),
    **dict.fromkeys(("FLMetierExt", "FLMetier"), _metier),
    **dict.fromkeys(("FLCatchExt", "FLCatch"), _catch),
    "FLSR": _fitted,
    "FLSRsim": _recruitment,
    "FLBDsim": _growth,
}
"""How to convert each R class that has a counterpart."""
