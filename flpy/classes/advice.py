"""Advice: catch and effort limits, and how they are shared."""

from collections.abc import Mapping
from typing import Any

import attrs
import pandas as pd

from flpy.classes import labels
from flpy.classes.base import Container
from flpy.classes.quant import FLQuant
from flpy.classes.slots import by_name, fill
from flpy.errors import FlpyError, LabelError


def _along(axis: str, value: Any) -> FLQuant:
    """A quant whose first axis is `axis`, from a quant or a mapping of its labels to values."""
    if not isinstance(value, Mapping):
        quant = value if isinstance(value, FLQuant) else FLQuant(value)
        (_, names), *others = quant.axes.items()
        if quant.dims[0] != axis and labels.is_default(names):
            raise LabelError(f"its first axis must name each {axis}")
        return quant._like(quant.data, {axis: labels.normalise(axis, names), **dict(others)})
    parts = {str(n): v if isinstance(v, FLQuant) else FLQuant(v) for n, v in value.items()}
    _, *others = labels.common([FLQuant().axes, *(q.axes for q in parts.values())]).items()
    stacked = FLQuant(**{axis: pd.Index(list(parts)), **dict(others)})
    for name, part in parts.items():
        stacked = stacked.assign(part, **{axis: name})
    return stacked


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Advice(Container):
    """Limits by year, and each fleet's share of them.

    Each quant may also be given as a mapping of names to numbers or quants:
    ``Advice(tac={"cod": 900.0}, quota_share={"cod": {"trawl": 0.7, "nets": 0.3}})``.

    Parameters
    ----------
    tac
        Total allowable catch; the first axis is "stock". Infinity is no limit.
    tae
        Total allowable effort in a year; the first axis is "fleet".
    quota_share
        By stock, each fleet's fraction of the TAC; the first axis is "fleet".
    seasonal_share
        By stock, the fraction of each fleet's quota for each season. Equal by default.
    """

    tac: FLQuant | None = None
    tae: FLQuant | None = None
    quota_share: Mapping[str, FLQuant] = attrs.field(factory=dict, converter=by_name)
    seasonal_share: Mapping[str, FLQuant] = attrs.field(factory=dict, converter=by_name)

    def __attrs_post_init__(self) -> None:
        def converted(name: str, axis: str, value: Any) -> FLQuant | None:
            try:
                return None if value is None else _along(axis, value)
            except FlpyError as error:
                raise type(error)(f"Advice: {name}: {error}") from None

        fill(self, tac=converted("tac", "stock", self.tac), tae=converted("tae", "fleet", self.tae))
        for name in ("quota_share", "seasonal_share"):
            shares = getattr(self, name).items()
            fill(self, **{name: {s: converted(f"{name}[{s!r}]", "fleet", q) for s, q in shares}})

    def plot(self, paths: int = 0) -> Any:
        """Draw each TAC and effort limit, with `paths` single iterations, as a figure."""
        from flpy.classes import views

        return views.advice(self, paths)
