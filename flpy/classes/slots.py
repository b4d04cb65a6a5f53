"""Declaring the slots of a container, and checking them against each other."""

from collections.abc import Iterable, Mapping
from typing import Any

import attrs
import numpy as np

from flpy.classes import labels
from flpy.classes.base import Container
from flpy.classes.labels import Axes
from flpy.classes.quant import FLQuant
from flpy.errors import FlpyError, LabelError, listing, raise_all


def slot(default: float | None = np.nan, units: str = "", *, total: bool = False) -> Any:
    """A quant field. A `total` has no ages; a default of None is filled in by the container."""
    return attrs.field(default=default, metadata={"units": units, "total": total})


def fill(container: Container, **values: Any) -> None:
    """Set fields of a frozen container while it is being made."""
    for name, value in values.items():
        object.__setattr__(container, name, value)


def conform(container: Any) -> Axes:
    """Make every slot a quant on the same labels, and return them.

    Slots repeat along length-one axes, as views. Iterations are checked but not repeated, and
    totals keep their own first axis and units.
    """
    quants: dict[str, FLQuant] = {}
    problems, totals = [], set()
    axes = FLQuant().axes
    for field in attrs.fields(type(container)):
        value = getattr(container, field.name)
        if "units" not in field.metadata or value is None:
            continue
        try:
            quant = value if isinstance(value, FLQuant) else FLQuant(value)
            if field.metadata["total"]:
                totals.add(field.name)
                if quant.shape[0] > 1:
                    raise LabelError(f"it is a total, but has {listing(quant.labels('quant'))}")
            axes = labels.common([axes, quant.axes] if quants else [quant.axes])
            unstated = not quant.units and field.metadata["units"]
            quants[field.name] = quant.with_units(field.metadata["units"]) if unstated else quant
        except FlpyError as error:
            problems.append(f"slot {field.name!r}: {error}")
    raise_all(LabelError, container._title(), problems)
    first = next(iter(axes))
    for name, quant in quants.items():
        target = axes | ({"iter": quant.axes["iter"]} if quant.iters == 1 else {})
        if name in totals:
            target[first] = labels.default(first)
            if quant.shape[2] == 1:
                target["unit"] = quant.axes["unit"]
        fill(container, **{name: quant._like(quant._ordered(target), target)})
    return axes


def by_name(items: Any) -> dict[str, Any]:
    """A mapping by name, from a mapping or from containers that have names."""
    if isinstance(items, Mapping):
        return {str(name): item for name, item in items.items()}
    items = [items] if isinstance(items, Container) else list(items or ())
    names = [getattr(item, "name", "") for item in items]
    if "" in names or len(set(names)) < len(names):
        raise LabelError(f"each item needs a name of its own; got {listing(names)}")
    return dict(zip(names, items, strict=True))


def quants_by_name(items: Mapping[str, Any] | None) -> dict[str, FLQuant]:
    """A mapping of quants by name."""
    return {n: q if isinstance(q, FLQuant) else FLQuant(q) for n, q in by_name(items).items()}


def of_kind(owner: Container, slot_name: str, kind: type) -> None:
    """Check that a mapping slot holds only one kind of container."""
    wrong = [n for n, item in getattr(owner, slot_name).items() if not isinstance(item, kind)]
    if wrong:
        raise FlpyError(f"{owner._title()}: {slot_name} {listing(wrong)} must be {kind.__name__}")


def check_ages(container: Any, axes: Axes, names: Iterable[str]) -> None:
    """Check that settings such as `minfbar` are among the ages."""
    ages = next(iter(axes.values()))
    values = {name: getattr(container, name) for name in names}
    problems = [
        f"{name} is {value}, but the ages are {listing(ages)}"
        for name, value in values.items()
        if value is not None and ages.dtype.kind == "i" and value not in ages
    ]
    low, high = values.get("minfbar"), values.get("maxfbar")
    if low is not None and high is not None and low > high:
        problems.append(f"minfbar ({low}) is above maxfbar ({high})")
    raise_all(LabelError, container._title(), problems)
