"""Multiplicative errors drawn from the run's seed."""

from typing import Any, Protocol, runtime_checkable

import attrs
import numpy as np
import pandas as pd

from flpy.classes import labels
from flpy.classes.base import Container
from flpy.classes.draws import Uniform, extremes, for_runs
from flpy.classes.quant import FLQuant
from flpy.errors import ModelError, raise_all
from flpy.numerics import noise
from flpy.numerics.streams import Streams


@runtime_checkable
class Noise(Protocol):
    """A source of random multipliers."""

    def draw(self, like: FLQuant, streams: Streams, purpose: str) -> FLQuant:
        """Multipliers with the labels of `like`, for the iterations of `streams`."""


def iteration_labels(streams: Streams) -> Any:
    """Consecutive labels for the iterations of a block, starting at its first."""
    first = int(streams.iterations[0]) + 1
    return pd.RangeIndex(first, first + len(streams))


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Lognormal(Container):
    """Lognormal multipliers, independent between ages and seasons and AR(1) between years.

    Each setting is a number, or a quant that varies by age, year or iteration. The multipliers
    are missing in the years that such a quant lacks.

    Parameters
    ----------
    cv, sd
        The coefficient of variation, or the standard deviation of the logarithm. Give one.
        A `Uniform` is drawn once for each iteration.
    rho
        The correlation of the logarithms in consecutive years. It leaves the CV as it is.
    bias
        The mean of the multipliers, or their median if `mean_one` is false.
    """

    cv: float | FLQuant | Uniform | None = None
    sd: float | FLQuant | Uniform | None = None
    rho: float | FLQuant = 0.0
    bias: float | FLQuant = 1.0
    mean_one: bool = True

    def __attrs_post_init__(self) -> None:
        def holds(value: Any, test: Any) -> bool:
            value = extremes(value) if isinstance(value, Uniform) else value
            return getattr(value, "lazy", False) or bool(np.all(test(np.asarray(value, float))))

        problems = []
        if (self.cv is None) == (self.sd is None):
            problems.append("give either cv or sd")
        elif not holds(self.sd if self.cv is None else self.cv, lambda x: (x >= 0) & (x < np.inf)):
            problems.append("cv or sd must be zero or more")
        if not holds(self.rho, lambda x: np.abs(x) <= 1):
            problems.append("rho must lie between -1 and 1")
        if not holds(self.bias, lambda x: x > 0):
            problems.append("bias must be above zero")
        raise_all(ModelError, "Lognormal", problems)

    def draw(self, like: FLQuant, streams: Streams, purpose: str) -> FLQuant:
        """Multipliers with the labels of `like`, for the iterations of `streams`."""
        axes = like.axes | {"iter": labels.normalise("iter", iteration_labels(streams))}
        years_first = (1, 3, 0, 2, 4, 5)

        def laid_out(setting: Any) -> Any:
            if isinstance(setting, Uniform):
                return for_runs(setting, streams, f"{purpose}/spread")
            if not isinstance(setting, FLQuant):
                return setting
            if setting.shape[1] > 1:
                setting = setting.window(*axes["year"].sort_values()[[0, -1]]).sel(
                    year=axes["year"]
                )
            if setting.iters not in (1, len(streams)):
                setting = setting.isel(iter=streams.iterations)
            labels.common([axes, setting.axes | {"iter": axes["iter"]}])
            ordered = setting.compute()._ordered(axes | {"iter": setting.axes["iter"]})
            return ordered.transpose(years_first)

        deviates = streams.normal(purpose, tuple(like.shape[i] for i in years_first[:-1]))
        sd = noise.log_sd(laid_out(self.cv)) if self.sd is None else laid_out(self.sd)
        series = noise.autocorrelate(deviates, np.nan_to_num(laid_out(self.rho)))
        values = noise.lognormal(series, sd, self.mean_one) * laid_out(self.bias)
        return like._like(values.transpose(np.argsort(years_first)), axes, "")


def with_noise(values: FLQuant, error: Any, iters: int | None, seed: int, purpose: str) -> FLQuant:
    """Multiply by an error: None, a number, a quant, or noise drawn for `iters` iterations."""
    if isinstance(error, Noise):
        count = iters or max(values.iters, getattr(error, "iters", 1))
        error = error.draw(values, Streams(seed, np.arange(count)), purpose)
        if values.iters == count:
            error = error.relabel(iter=values.axes["iter"])
    return values if error is None else values * error
