"""Reading quants onto the stock's labels as plain arrays, noting every problem on the way."""

from typing import Any

import numpy as np
import pandas as pd

from flpy.classes import labels
from flpy.classes.quant import FLQuant
from flpy.errors import listing
from flpy.numerics.arrays import Array

_ORDER = (4, 1, 2, 3, 0)


class Frame:
    """The ages, years, seasons and areas of a model, and the problems found so far."""

    def __init__(self, like: FLQuant) -> None:
        ages, years, _, seasons, areas, _ = like.axes.values()
        self.axes = {"age": ages, "year": years, "season": seasons, "area": areas}
        self.problems: list[str] = []

    def read(self, what: str, quant: FLQuant, absent: float | None = None, **own: Any) -> Array:
        """Values [iter, year, season, area, age] on the model's labels, or on `own` ones.

        Without `absent` the quant is a parameter: a length-one axis holds for all labels, and
        every value must be there. Otherwise it holds observations, NaN where they are missing
        and `absent` at the labels that it lacks. An axis whose `own` labels are None is dropped
        to length one.
        """
        wanted = self.axes | own
        data = np.asarray(quant.values, float)
        if data.shape[2] > 1:
            self.problems.append(f"{what} has {data.shape[2]} units; the model takes one.")
        data = data[:, :, 0]
        have = [index for name, index in quant.axes.items() if name != "unit"]
        for position, (axis, target) in enumerate(wanted.items()):
            data = self._along(what, data, position, axis, have[position], target, absent)
        data = data.transpose(_ORDER)
        if absent is None:
            self.refuse(what, "is missing", np.isnan(data), wanted)
        self.refuse(what, "is infinite", np.isinf(data), wanted)
        return np.where(np.isinf(data), np.nan, data)

    def amounts(self, what: str, quant: FLQuant, absent: float | None = None, **own: Any) -> Array:
        """As `read`, for values that cannot be negative."""
        data = self.read(what, quant, absent, **own)
        self.refuse(what, "is negative", data < 0, self.axes | own)
        return data

    def refuse(self, what: str, fault: str, where: Array, axes: Any = None) -> None:
        """Note a fault, naming the years and ages at which `where` [iter, year, ...] is true."""
        if not where.any():
            return
        axes, places = axes or self.axes, []
        for axis, position in (("year", 1), ("age", 4)):
            if position < where.ndim and axes[axis] is not None:
                found = np.moveaxis(where, position, 0).reshape(len(axes[axis]), -1).any(1)
                if not found.all():
                    places.append(f" in {axis} {listing(axes[axis][found], 8)}")
        self.problems.append(f"{what} {fault}{','.join(places)}.")

    def _along(
        self,
        what: str,
        data: Array,
        position: int,
        axis: str,
        have: pd.Index,
        target: pd.Index | None,
        absent: float | None,
    ) -> Array:
        if target is None:
            if len(have) > 1:
                self.problems.append(f"{what} cannot vary by {axis}, but has {listing(have)}.")
            return data.take([0], position)
        if len(have) == 1 and (absent is None or any(map(labels.is_default, (have, target)))):
            if absent is not None and axis == "season" and len(target) > 1:
                self.problems.append(f"{what} has no seasons; the stock has {listing(target)}.")
            return data.repeat(len(target), position)
        own, wanted = (
            {str(x): i for i, x in enumerate(index.tolist())} for index in (have, target)
        )
        if list(own) == list(wanted):
            return data
        places = np.array([own.get(label, -1) for label in wanted])
        foreign = [label for label in have.tolist() if str(label) not in wanted]
        if (places < 0).all() or (len(foreign) and axis != "year" and absent is not None):
            self.problems.append(
                f"{what} has {axis} {listing(foreign)}, but the stock has {listing(target)}."
            )
            return np.ones_like(data.take(places, position))
        there = np.expand_dims(places >= 0, [p for p in range(5) if p != position])
        return np.where(there, data.take(places, position), np.nan if absent is None else absent)
