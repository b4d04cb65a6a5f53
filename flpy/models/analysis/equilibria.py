"""Per-recruit curves, equilibrium curves and reference points."""

from collections.abc import Iterable, Mapping
from typing import Any

import attrs
import numpy as np
import xarray as xr

from flpy.classes import labels, units
from flpy.classes.base import Container
from flpy.classes.provenance import Provenance
from flpy.classes.quant import FLQuant
from flpy.classes.stock import FLStock
from flpy.errors import ModelError, raise_all
from flpy.models.analysis import stocks
from flpy.models.analysis.recruitment import Recruitment, as_srsim, curve_values
from flpy.models.series import gaps, known_years, quotient, recent
from flpy.numerics import equilibrium as numerics
from flpy.numerics.arrays import Array
from flpy.numerics.forecast import F_MAX

_AMOUNTS = ("f", "catch", "landings", "discards", "rec", "ssb", "biomass")
_CURVE_POINTS = 61


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Equilibrium(Container):
    """The state of a stock under each of several constant values of Fbar, by iteration.

    The first axis is "refpt" for reference points, and "level" for a curve. `found` is false,
    and the rest are missing, where a reference point does not exist. Reference points come with
    the `curve` that they lie on.
    """

    f: FLQuant
    catch: FLQuant
    landings: FLQuant
    discards: FLQuant
    rec: FLQuant
    ssb: FLQuant
    biomass: FLQuant
    found: FLQuant
    curve: "Equilibrium | None" = None
    provenance: Provenance = attrs.field(factory=Provenance)

    def summary(self) -> xr.Dataset:
        """Every quantity along the first axis, and by iteration if there are several."""
        unused = ["year", "unit", "season", "area", *["iter"] * (self.iters == 1)]
        arrays = {name: getattr(self, name).to_xarray() for name in (*_AMOUNTS, "found")}
        return xr.Dataset(arrays).squeeze(unused, drop=True)

    def plot(self) -> Any:
        """Draw landings, SSB and recruits against Fbar, with any reference points marked."""
        from flpy.plots.analysis import equilibria

        if self.curve is None:
            return equilibria(self.summary(), None)
        return equilibria(self.curve.summary(), self.summary())


class _Steady:
    """A stock's recent means and its recruitment, as functions of Fbar on plain arrays."""

    def __init__(
        self, stock: FLStock, recruitment: Recruitment | None, mean_of: int, problems: list[str]
    ) -> None:
        stocks.check_assessed(stock, "an equilibrium", needs=["harvest"])
        heading = f"cannot find the equilibria of {stock._title()}"
        raise_all(ModelError, heading, stocks.count_problems(mean_of=mean_of) + problems)
        last = known_years(stock.harvest)[-1]
        stock = stock.window(last - mean_of + 1, last)
        pattern = quotient(stock.harvest, stocks.mean_f(stock))
        parts = stocks.schedules(stock) | {"selectivity": pattern}
        parts = stocks.completed({n: q.mean("year").relabel(year=last) for n, q in parts.items()})
        curve = as_srsim(1.0 if recruitment is None else recruitment, noisy=False)
        values = {name: _latest(q, last, mean_of) for name, q in curve_values(curve).items()}
        needed = parts | {f"the recruitment's {n!r}": abs(q) for n, q in values.items()}
        if np.isnan(needed["selectivity"].values).all():
            del needed["selectivity"]
            problems.append(
                f"it was not fished in the {mean_of} year(s) to {last}, so it has no selection "
                "pattern. Raise mean_of, or choose other years with stock.window(end=...)"
            )
        problems += gaps(needed)
        if stock.plusgroup is not None and (parts["m"].values[-1] == 0).any():
            problems.append("m is zero in the plus group, which would grow for ever")
        raise_all(ModelError, heading, problems)
        shares = stocks.recruit_shares(stock, last, mean_of)
        everything = (*parts.values(), *values.values(), shares)
        self.iterations = labels.common(
            [FLQuant().axes | {"iter": q.axes["iter"]} for q in everything]
        )["iter"]
        self.zero = np.zeros(len(self.iterations))
        self.year = stocks.as_year(
            {n: q.compute() for n, q in parts.items()}, stock.plusgroup is not None
        )
        self.shares = stocks.plain(shares)
        self.model, self.curve = curve.model, curve._curve
        self.values = {name: q.values.ravel() for name, q in values.items()}
        numbers = "" if recruitment is None else stock.stock_n.units
        self.units = {"f": "f", "rec": numbers}
        self.weight = units.multiply(numbers, stock.stock_wt.units)
        self.provenance = Provenance(settings={"last_year": last, "mean_of": int(mean_of)})

    def numbers(self, fbar: Any) -> Array:
        return numerics.per_recruit(self.year, fbar + self.zero, self.shares)

    def yield_per_recruit(self, fbar: Any) -> Array:
        return self.year.taken("landings", self.numbers(fbar), fbar)

    def ssb_per_recruit(self, fbar: Any) -> Array:
        return self.year.ssb(self.numbers(fbar), fbar)

    def recruits(self, fbar: Any) -> Array:
        def curve(ssb: Array) -> Array:
            return self.curve({**self.values, "ssb": ssb})

        return numerics.recruitment(self.ssb_per_recruit(fbar), self.model, curve, self.values)

    def landings(self, fbar: Any) -> Array:
        return self.yield_per_recruit(fbar) * self.recruits(fbar)

    def state(self, fbar: Array) -> dict[str, Array]:
        rec = self.recruits(fbar) + 0 * fbar
        n = self.numbers(fbar) * rec
        landed, discarded = (self.year.taken(part, n, fbar) for part in ("landings", "discards"))
        sizes = (self.year.ssb(n, fbar), self.year.biomass(n))
        return dict(
            zip(_AMOUNTS, (fbar, landed + discarded, landed, discarded, rec, *sizes), strict=True)
        )

    def labelled(self, axis: str, levels: Mapping[Any, Any], **more: Any) -> Equilibrium:
        states = [self.state(fbar + self.zero) for fbar in levels.values()]
        axes = {axis: list(levels), "iter": self.iterations}

        def quant(name: str) -> FLQuant:
            stacked = np.stack([state[name] for state in states])[:, None, None, None, None]
            return FLQuant(stacked, self.units.get(name, self.weight), **axes)

        amounts: dict[str, Any] = {name: quant(name) for name in _AMOUNTS}
        found = amounts["f"].apply(np.isfinite)
        return Equilibrium(**amounts, found=found, provenance=self.provenance, **more)


def _latest(q: FLQuant, last: int, count: int) -> FLQuant:
    """A series' mean over the years up to `last`, or its first year if it starts after them."""
    if q.shape[1] == 1:
        return q
    years = q.labels("year")
    return recent(q, min(max(last, min(years)), max(years)), count)


def equilibrium(
    stock: FLStock,
    recruitment: Recruitment | None = None,
    *,
    f: float | Iterable[float] | None = None,
    mean_of: int = 3,
) -> Equilibrium:
    """The stock's equilibrium at each Fbar in `f`; by default, from 0 to 1.5.

    Biology, discarding and the selection pattern are means over the last `mean_of` years that
    have an F. With no `recruitment` the results are per recruit; otherwise it is a number, a
    fitted `FLSR` or an `FLSRsim`, whose errors are left out.
    """
    wanted = np.linspace(0, 1.5, _CURVE_POINTS) if f is None else f
    levels = np.array(list(wanted) if isinstance(wanted, Iterable) else [wanted], float)
    usable = levels.ndim == 1 and levels.size and ((levels >= 0) & np.isfinite(levels)).all()
    problems = [] if usable else ["f must be one or more numbers, each zero or more"]
    steady = _Steady(stock, recruitment, mean_of, problems)
    return steady.labelled("level", dict(enumerate(levels, 1)))


def reference_points(
    stock: FLStock,
    recruitment: Recruitment | None = None,
    *,
    spr: float | Iterable[float] = 30,
    mean_of: int = 3,
    f_max: float = F_MAX,
) -> Equilibrium:
    """Equilibrium reference points for each iteration, with landings as the yield.

    They are "virgin" (no fishing), "msy" (greatest yield), "f0.1" (yield per recruit rises at a
    tenth of its first rate), "fmax" (greatest yield per recruit), "spr.30" and the like (SSB per
    recruit is that percentage of the unfished) and "crash" (the least Fbar that no stock survives).

    Parameters
    ----------
    recruitment, mean_of
        As for `equilibrium`.
    spr
        One or several percentages.
    f_max
        The highest Fbar searched. A point that lies beyond it is not `found`.
    """
    percentages = list(spr) if isinstance(spr, Iterable) else [spr]
    problems = [
        f"spr is a percentage from 1 to 100; got {p}" for p in percentages if not 1 <= p <= 100
    ]
    problems += [f"f_max must be above zero and finite; got {f_max}"] * (not 0 < f_max < np.inf)
    steady = _Steady(stock, recruitment, mean_of, problems)
    grid, unfished = numerics.f_grid(f_max), steady.ssb_per_recruit(0.0)
    levels = {
        "virgin": steady.zero,
        "msy": numerics.peak(steady.landings, grid),
        "f0.1": numerics.f_of_slope(steady.yield_per_recruit, 0.1, grid),
        "fmax": numerics.peak(steady.yield_per_recruit, grid),
    }
    for percent in percentages:
        levels[f"spr.{percent:g}"] = numerics.first_root(
            lambda fbar, left=unfished * percent / 100: steady.ssb_per_recruit(fbar) - left,  # type: ignore[misc]
            grid,
        )
    levels["crash"] = numerics.first_root(steady.recruits, grid)
    highest = np.fmax.reduce([fbar for name, fbar in levels.items() if name != "crash"])
    reach = np.fmin(
        np.fmin(1.1 * levels["crash"], 4 * np.where(highest > 0, highest, np.nan)), f_max
    )
    along = np.linspace(0, np.median(reach), _CURVE_POINTS)
    return steady.labelled(
        "refpt", levels, curve=steady.labelled("level", dict(enumerate(along, 1)))
    )
