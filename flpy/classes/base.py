"""What every container can do."""

import html
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, Self

import attrs
import numpy as np
import pandas as pd
import xarray as xr

from flpy.classes import display, labels
from flpy.classes.par import FLPar
from flpy.classes.quant import FLQuant
from flpy.classes.tree import XARRAY, children, map_quants, same, walk
from flpy.errors import FlpyError, LabelError, unknown


def _dated(q: FLQuant) -> bool:
    return q.axes["year"].dtype.kind == "i"


def _blank(q: object) -> bool:
    return isinstance(q, FLQuant) and not q.lazy and bool(np.isnan(q._compact).all())


def _selected(data: Any, wanted: Mapping[str, Any]) -> Any:
    """A Dataset or DataArray at these labels of the axes that it has."""
    axes = wanted.keys() & data.indexes.keys()
    return data.isel({a: labels.locate(a, data.indexes[a], wanted[a]) for a in axes})


def _joined(first: Any, *others: Any) -> Any:
    """The iterations of quants, Datasets or DataArrays, one after another."""
    if isinstance(first, FLQuant):
        return first.combine(*others)
    if "iter" not in first.dims:
        return first
    options: dict[str, Any] = {"coords": "minimal", "compat": "override", "join": "exact"}
    if isinstance(first, xr.Dataset):
        options["data_vars"] = "minimal"
    whole = xr.concat([first, *others], "iter", **options)
    return whole.assign_coords(iter=np.arange(1, whole.sizes["iter"] + 1))


class Container:
    """Base of the frozen attrs classes that hold quants and can be saved.

    Declare a subclass with ``@attrs.frozen(kw_only=True, eq=False, repr=False)``.
    """

    __slots__ = ()

    #: Slots worked out from others when they are not given, and those others.
    _derived: ClassVar[Mapping[str, tuple[str, ...]]] = {}
    #: Slots that a simulation fills, which `extend` therefore leaves missing.
    _outcomes: ClassVar[tuple[str, ...]] = ()

    def replace(self, **changes: Any) -> Self:
        """A changed copy.

        Totals whose parts change are worked out again, unless they are given too, or were given
        in place of parts that are still missing.
        """
        slots = children(self)
        for name in changes.keys() - slots.keys():
            raise FlpyError(f"{type(self).__name__}: {unknown('slot', name, slots)}")
        stale: dict[str, Any] = {}
        for name, parts in self._derived.items():
            if name not in changes and any(part in changes or part in stale for part in parts):
                stale[name] = None
        changed = attrs.evolve(self, **changes, **stale)  # type: ignore[misc]
        for name in stale:
            if self._loses(name, changed):
                return self.replace(**changes, **{name: slots[name]})
        return changed

    def _loses(self, name: str, changed: Self) -> bool:
        """Whether a copy has nothing for a slot that fits it, and never followed from its parts."""
        old, new = getattr(self, name), getattr(changed, name)
        if not _blank(new) or not isinstance(old, FLQuant) or _blank(old):
            return False
        if old.iters not in (1, changed.iters):
            return False
        fits = all(map(labels.identical, [*old.axes.values()][:-1], new.axes.values()))
        return fits and _blank(getattr(attrs.evolve(self, **{name: None}), name))  # type: ignore[misc]

    @property
    def iters(self) -> int:
        """The number of iterations."""
        parts = (part for _, part in walk(self, (FLQuant, *XARRAY)))
        counts = (x.iters if isinstance(x, FLQuant) else x.sizes.get("iter", 1) for x in parts)
        return max(counts, default=1)

    def sel(self, **wanted: Any) -> Self:
        """Select years, units, seasons, areas or iterations from every slot that has them."""
        for axis in wanted.keys() - set(labels.OTHER_AXES):
            raise LabelError(unknown("axis", axis, labels.OTHER_AXES))
        shared = {"iter"} if self.iters > 1 else set()

        def lacks(axis: str, index: pd.Index) -> bool:
            return labels.is_default(index) or (axis in shared and len(index) == 1)

        def select(q: FLQuant) -> FLQuant:
            return q.sel(**{a: v for a, v in wanted.items() if not lacks(a, q.axes[a])})

        return map_quants(self, select, lambda data: _selected(data, wanted))

    def window(self, start: int | None = None, end: int | None = None) -> Self:
        """The years from `start` to `end` of every slot."""
        return map_quants(
            self,
            lambda q: q.window(start, end) if _dated(q) else q,
            lambda data: data.sel(year=slice(start, end)) if "year" in data.indexes else data,
        )

    def extend(self, end: int, mean_of: int = 3) -> Self:
        """Add years up to `end`, with parameters at their mean over the last `mean_of` years.

        Numbers, catches and the other outcomes of a simulation are missing in the new years.
        """

        def longer(node: Any, years: int) -> Any:
            if isinstance(node, Container):
                return node.extend(end, mean_of)
            if isinstance(node, Mapping) and not isinstance(node, FLPar):
                return {name: longer(child, years) for name, child in node.items()}
            return map_quants(node, lambda q: q.extend(end, years) if _dated(q) else q)

        slots = children(self)
        return self.replace(
            **{n: longer(v, 0 if n in self._outcomes else mean_of) for n, v in slots.items()}
        )

    def propagate(self, iters: int) -> Self:
        """Repeat a single iteration `iters` times in every slot, at no cost in memory."""
        return map_quants(self, lambda q: q.propagate(iters))

    def combine(self, *others: Self) -> Self:
        """The iterations of this container followed by those of others like it."""
        kinds = (FLQuant, *XARRAY)
        tables = [dict(walk(each.propagate(each.iters), kinds)) for each in (self, *others)]
        if any(table.keys() != tables[0].keys() for table in tables):
            raise LabelError(f"only a {type(self).__name__} with the same parts can be combined")
        joined = (_joined(*(table[path] for table in tables)) for path in tables[0])
        return map_quants(self, lambda _: next(joined), lambda _: next(joined))

    def chunk(self, **sizes: int | str) -> Self:
        """A lazy copy on dask arrays: `stock.chunk(iter=500)`."""
        return map_quants(
            self,
            lambda q: q.chunk(**sizes),
            lambda data: data.chunk({a: size for a, size in sizes.items() if a in data.dims}),
        )

    def compute(self) -> Self:
        """A copy in memory."""
        return map_quants(self, FLQuant.compute, lambda data: data.compute())

    def __eq__(self, other: object) -> bool:
        return same(self, other)

    __hash__ = object.__hash__

    def _title(self) -> str:
        name = getattr(self, "name", "")
        return type(self).__name__ + (f" {name!r}" if name else "")

    def _rows(self) -> Iterator[tuple[str, str]]:
        for name, value in children(self).items():
            if isinstance(value, FLQuant):
                yield name, display.outline(value.axes, value.units)
            elif isinstance(value, Mapping) and not isinstance(value, FLPar):
                yield from [(name, ", ".join(map(str, value)))] * bool(value)
            elif isinstance(value, Container):
                yield name, value._title()
            elif name != "name" and value is not None and str(value):
                yield name, " ".join(str(value).split())[:100]

    def __repr__(self) -> str:
        return "\n".join([self._title(), *(f"  {name:<13} {text}" for name, text in self._rows())])

    def _repr_html_(self) -> str:
        rows = "".join(
            f'<tr><th>{name}</th><td style="text-align:left">{html.escape(text)}</td></tr>'
            for name, text in self._rows()
        )
        return f"<table><caption><b>{html.escape(self._title())}</b></caption>{rows}</table>"
