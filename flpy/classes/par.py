"""FLPar: named parameters."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd
import xarray as xr

from flpy.classes import display, labels
from flpy.classes.quant import FLQuant
from flpy.errors import LabelError, unknown


class _NoParameterError(LabelError, KeyError):
    __str__ = LabelError.__str__


def _as_quant(value: Any) -> FLQuant:
    if isinstance(value, FLQuant):
        return value
    if isinstance(value, xr.DataArray | pd.Series) or not hasattr(value, "__len__"):
        return FLQuant(value)
    return FLQuant(value, iter=range(1, len(value) + 1))


class FLPar(Mapping[str, FLQuant]):
    """Parameters by name. Each is a quant, so it may vary by iteration, year or season.

    Give each as a number, a sequence (one value per iteration) or an `FLQuant`; or give a
    DataArray with a `params` dimension.

    >>> par = FLPar(a=1200.0, b=[300.0, 350.0])
    >>> float(par["a"]), par.iters
    (1200.0, 2)
    """

    def __init__(self, values: Mapping[str, Any] | xr.DataArray | None = None, **named: Any):
        if isinstance(values, xr.DataArray):
            if "params" not in values.coords:
                raise LabelError("a DataArray of parameters needs a labelled dimension 'params'")
            array = values
            values = {str(n): array.sel(params=n, drop=True) for n in array["params"].values}
        given = dict({} if values is None else values) | named
        self._quants = {str(name): _as_quant(value) for name, value in given.items()}
        if self._quants:
            labels.common([q.axes for q in self._quants.values()])

    def __getitem__(self, name: str) -> FLQuant:
        if name not in self._quants:
            raise _NoParameterError(unknown("parameter", name, self._quants))
        return self._quants[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._quants)

    def __len__(self) -> int:
        return len(self._quants)

    def __eq__(self, other: object) -> bool:
        same_names = isinstance(other, FLPar) and set(self) == set(other)
        return same_names and all(q.equals(other[n]) for n, q in self.items())  # type: ignore[index]

    @property
    def iters(self) -> int:
        """The number of iterations."""
        return max((q.iters for q in self.values()), default=1)

    def replace(self, **changes: Any) -> "FLPar":
        """A copy with these parameters changed or added."""
        return FLPar(self._quants | changes)

    def to_xarray(self) -> xr.DataArray:
        """The parameters along `params`, with `iter` and any other axis that they vary over."""
        axes = labels.common([q.axes for q in self.values()])
        unused = [name for name, index in axes.items() if labels.is_default(index)]
        full = FLQuant(0.0, **axes)
        arrays = [
            (full + q.with_units("")).to_xarray().squeeze(unused, True) for q in self.values()
        ]
        return xr.concat(arrays, pd.Index(list(self), name="params"), combine_attrs="drop")

    def __repr__(self) -> str:
        def shown(q: FLQuant) -> str:
            single = q.data.size == 1 and not q.lazy
            return f"{float(q):.6g}" if single else f"<{display.outline(q.axes, q.units)}>"

        return f"FLPar({', '.join(f'{name}={shown(q)}' for name, q in self.items())})"

    def plot(self) -> Any:
        """Draw each parameter over iterations, or over years if it has them, as a figure."""
        from flpy.classes import views

        return views.par(self)
