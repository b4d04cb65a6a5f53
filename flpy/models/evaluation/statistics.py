"""What each performance statistic measures, and its Monte Carlo error.

A statistic takes the summary of one period, with the reference points among its variables, and
gives a value and a standard error for whatever dimensions remain beside `year` and `iter`.
It needs no labels, and is several times quicker without them.
"""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np
import xarray as xr

from flpy.errors import ModelError
from flpy.models.evaluation.summaries import loaded
from flpy.numerics.formula import parse
from flpy.numerics.quantiles import quantiles

Estimate = tuple[xr.DataArray, xr.DataArray]
Measure = Callable[[xr.Dataset], xr.DataArray]

DEPLETION_LEVEL = 0.2
_TIME = ("year", "iter")


@attrs.frozen
class Statistic:
    """A statistic, the variables that it `needs`, and the one whose units it has.

    `better` is 1 if more is better, −1 if less is, and 0 if neither. A `fraction` is shown as a
    percentage.
    """

    label: str
    needs: tuple[str, ...]
    estimate: Callable[[xr.Dataset], Estimate]
    better: int = 0
    fraction: bool = False
    units_of: str | None = None


def mean_over(values: xr.DataArray, dim: str) -> xr.DataArray:
    """The mean of the values that are known, or a missing value if none is."""
    if dim not in values.dims:
        return values
    data, axis = values.data, values.get_axis_num(dim)
    known = ~np.isnan(data)
    count = known.sum(axis)
    mean = np.where(known, data, 0.0).sum(axis) / np.where(count > 0, count, np.nan)
    return xr.DataArray(mean, dims=[other for other in values.dims if other != dim])


def over_iterations(values: xr.DataArray) -> Estimate:
    """The mean over years and iterations. Only iterations are independent of each other."""
    each = loaded(mean_over(values, "year")).transpose(..., "iter")
    mean, others = mean_over(each, "iter"), (~np.isnan(each.data)).sum(-1) - 1
    spread = mean_over(each.copy(data=(each.data - mean.data[..., None]) ** 2), "iter")
    return mean, mean.copy(data=np.sqrt(spread.data / np.where(others > 0, others, np.nan)))


def mean_of(measure: Measure) -> Callable[[xr.Dataset], Estimate]:
    """The statistic that is the mean of a measure of each iteration, or of each of its years."""
    return lambda summary: over_iterations(measure(summary))


def from_function(name: str, measure: Measure) -> Statistic:
    """The mean of a user's function of the summary, which is the one kind that is given labels."""

    def estimate(summary: xr.Dataset) -> Estimate:
        values = measure(summary)
        if not isinstance(values, xr.DataArray) or "iter" not in values.dims:
            raise ModelError(f"the statistic {name!r} must give a DataArray along 'iter'")
        shared = [dim for dim in values.dims if dim in summary.indexes and dim not in _TIME]
        whole = values.astype(float).reindex({dim: summary.indexes[dim] for dim in shared})
        return over_iterations(whole)

    return Statistic(name, (), estimate)


def from_formula(text: str) -> Statistic:
    """The mean of a formula of the summary's variables, such as ``"ssb > 2 * blim"``."""
    formula = parse(text)
    names = sorted(formula.names)

    def evaluate(*values: Any) -> Any:
        known = ~np.isnan(sum(values))
        return np.where(known, formula(**dict(zip(names, values, strict=True))), np.nan)

    def measure(summary: xr.Dataset) -> xr.DataArray:
        return xr.apply_ufunc(evaluate, *(summary[name] for name in names), dask="allowed")

    return Statistic(text, tuple(names), mean_of(measure))


def _below(values: xr.DataArray | float, level: xr.DataArray | float) -> xr.DataArray:
    """One where the values are below the level, zero where not, missing where unknown."""

    def compare(x: Any, y: Any) -> Any:
        return np.where(np.isnan(x) | np.isnan(y), np.nan, x < y)

    return xr.apply_ufunc(compare, values, level, dask="allowed")


def _ever(events: xr.DataArray) -> xr.DataArray:
    count = events.sum("year", min_count=1)
    return (count > 0).where(count.notnull())


def _worst_year(summary: xr.Dataset) -> Estimate:
    """The error is that of the worst year's probability; the choice of that year adds a bias."""
    yearly = loaded(mean_over(_below(summary["ssb"], summary["blim"]), "iter"))
    risk = yearly.fillna(-1.0).max("year").where(yearly.count("year") > 0)
    others = summary.sizes["iter"] - 1
    return risk, (risk * (1 - risk) / (others or np.nan)) ** 0.5


def _median(values: xr.DataArray) -> Estimate:
    """The median over iterations, and each iteration's influence on it."""
    values = loaded(values).transpose(..., "iter")
    half = min(0.5, values.sizes["iter"] ** -0.5)
    found = quantiles(values.values, 0.5 + np.array([-half, 0, half]), (values.ndim - 1,))
    low, median, high = (values.isel(iter=0, drop=True).copy(data=found[..., i]) for i in range(3))
    return median, np.sign(values - median) * (high - low) / (4 * half)


def _escapement(summary: xr.Dataset) -> Estimate:
    last = summary.isel(year=-1, drop=True)
    final, on_final = _median(last["ssb"])
    unfished, on_unfished = _median(last["ssb0"].broadcast_like(last["ssb"]))
    unfished = unfished.where(unfished > 0)
    ratio = final / unfished
    return ratio, over_iterations((on_final - ratio * on_unfished) / unfished)[1]


def _kobe(overfished: bool, overfishing: bool) -> Callable[[xr.Dataset], Estimate]:
    def inside(summary: xr.Dataset) -> xr.DataArray:
        low, high = _below(summary["ssb"], summary["bmsy"]), _below(summary["fmsy"], summary["f"])
        return (low if overfished else 1 - low) * (high if overfishing else 1 - high)

    return mean_of(inside)


def _catch_variation(summary: xr.Dataset) -> xr.DataArray:
    change = abs(summary["catch"] - summary["previous_catch"])
    total = summary["catch"].where(change.notnull()).sum("year", min_count=1)
    change = change.sum("year", min_count=1)
    return (change / total.where(total > 0)).where(change != 0, 0.0)


def _mean(name: str, label: str, better: int, fraction: bool = False) -> Statistic:
    estimate = mean_of(lambda summary: summary[name])
    return Statistic(label, (name,), estimate, better, fraction, None if fraction else name)


def _chance(label: str, needs: tuple[str, ...], event: Measure) -> Statistic:
    return Statistic(label, needs, mean_of(event), -1, True)


_RISK, _KOBE = ("ssb", "blim"), ("ssb", "f", "bmsy", "fmsy")

STATISTICS = {
    "risk1": _chance("mean risk of SSB < Blim", _RISK, lambda s: _below(s["ssb"], s["blim"])),
    "risk2": _chance(
        "risk of SSB ever < Blim", _RISK, lambda s: _ever(_below(s["ssb"], s["blim"]))
    ),
    "risk3": Statistic("worst year's risk of SSB < Blim", _RISK, _worst_year, -1, True),
    "depletion": _chance(
        "risk of depletion",
        ("ssb", "ssb0"),
        lambda s: _ever(_below(s["ssb"], DEPLETION_LEVEL * s["ssb0"])),
    ),
    "escapement": Statistic("escapement", ("ssb", "ssb0"), _escapement, 1, True),
    "kobe_green": Statistic("chance of Kobe green", _KOBE, _kobe(False, False), 1, True),
    "kobe_yellow": Statistic("chance of Kobe yellow", _KOBE, _kobe(True, False), -1, True),
    "kobe_orange": Statistic("chance of Kobe orange", _KOBE, _kobe(False, True), -1, True),
    "kobe_red": Statistic("chance of Kobe red", _KOBE, _kobe(True, True), -1, True),
    "ssb": _mean("ssb", "mean SSB", 1),
    "f": Statistic("mean F", ("f",), mean_of(lambda s: s["f"]), -1),
    "catch": _mean("catch", "mean catch", 1),
    "landings": _mean("landings", "mean landings", 1),
    "discards": _mean("discards", "mean discards", -1),
    "catch_variation": _chance("yearly change in catch", ("catch",), _catch_variation),
    "closure": _chance("years closed", ("tac",), lambda s: 1 - _below(0.0, s["tac"])),
    "quota_uptake": Statistic(
        "quota uptake", ("quota_uptake", "quota"), mean_of(lambda s: s["quota_uptake"]), 1, True
    ),
    "choke": _mean("choke", "time choked", 0, fraction=True),
    "effort": _mean("effort", "mean effort", 0),
    "revenue": _mean("revenue", "mean revenue", 1),
    "profit": _mean("profit", "mean profit", 1),
    "loss": _chance("years at a loss", ("profit",), lambda s: _below(s["profit"], 0.0)),
    "npv": Statistic(
        "net present value",
        ("profit",),
        mean_of(lambda s: (s["profit"] * s["discount"]).sum("year", min_count=1)),
        1,
        units_of="profit",
    ),
}
