"""FLSR: stock-recruitment data, and a curve fitted to them."""

import re
from collections.abc import Callable, Mapping
from typing import Any, Self

import attrs
import numpy as np
import xarray as xr

from flpy.classes import labels
from flpy.classes.base import Container
from flpy.classes.curves import evaluate
from flpy.classes.noise import Lognormal
from flpy.classes.par import FLPar
from flpy.classes.quant import FLQuant
from flpy.classes.slots import fill, quants_by_name
from flpy.classes.srsim import FLSRsim
from flpy.errors import LabelError, ModelError, listing, raise_all, unknown
from flpy.numerics import recruitment_fit
from flpy.numerics.curves import Curve, resolve
from flpy.numerics.recruitment import CURVES
from flpy.numerics.streams import Streams

# How FLR writes the named curves, without spaces and relabelling.
_FORMULAS = {
    "a*ssb*exp(-b*ssb)": "ricker",
    "a*ssb/(b+ssb)": "bevholt",
    "ifelse(ssb<=b,a*ssb,a*b)": "segreg",
    "FLQuant(ifelse(ssb<=b,a*ssb,a*b))": "segreg",
    "a*ssb/(1+(ssb/b)^c)": "shepherd",
    "a+ssb/ssb-1": "geomean",
    "FLQuant(a)": "geomean",
}
_INPUTS = ("model", "params", "rec", "ssb", "covar", "timelag")


def _named(model: Any) -> Any:
    if not isinstance(model, str):
        return model
    text = re.sub(r",dimnames=dimnames\(\w+\)", "", "".join(model.split("~")[-1].split()))
    return _FORMULAS.get(re.sub(r"\bc\((\w+)\)", r"\1", text), model)


def _quant(value: Any) -> FLQuant:
    return value if isinstance(value, FLQuant) else FLQuant(value)


@attrs.frozen(kw_only=True, eq=False, repr=False)
class FLSR(Container):
    """Recruits and the spawning biomass that produced them, with a curve through the pairs.

    Parameters
    ----------
    rec, ssb
        Each under its own years.
    timelag
        Years from spawning to recruitment. By default, the shift between those two sets of years.
    model
        "bevholt", "ricker", "segreg", "shepherd" or "geomean", or a formula or function of
        `ssb`, the parameters and `covar` (which is read in the year of spawning).
    params
        The curve's parameters, and "rho" if the residuals are autocorrelated.
    fitted, residuals
        The curve at each SSB, and log(`rec`/`fitted`).
    sd, log_likelihood, covariance, converged, fixed
        Set by `fit`, by iteration: the standard deviation of the residuals; the likelihood of the
        log recruits; for each estimated parameter, its asymptotic covariance with the others
        (along "params"); whether the optimum was found; and the parameters that were held fixed.

    Examples
    --------
    >>> years = range(2001, 2007)
    >>> sr = FLSR(ssb=FLQuant([10, 20, 40, 60, 80, 90], year=years),
    ...           rec=FLQuant([50, 100, 150, 150, 150, 150], year=years))
    >>> sr.fit("segreg").params
    FLPar(a=5, b=30)
    """

    name: str = ""
    desc: str = ""
    rec: FLQuant = attrs.field(converter=_quant)
    ssb: FLQuant = attrs.field(converter=_quant)
    timelag: int = None  # type: ignore[assignment]
    model: str | Callable[..., Any] = attrs.field(default="bevholt", converter=_named)
    params: FLPar = attrs.field(factory=FLPar, converter=FLPar)
    covar: Mapping[str, FLQuant] = attrs.field(factory=dict, converter=quants_by_name)
    fitted: FLQuant = None  # type: ignore[assignment]
    residuals: FLQuant = None  # type: ignore[assignment]
    sd: FLQuant | None = attrs.field(default=None, converter=attrs.converters.optional(_quant))
    log_likelihood: FLQuant | None = None
    covariance: Mapping[str, FLQuant] | None = None
    converged: FLQuant | None = None
    fixed: tuple[str, ...] = attrs.field(default=(), converter=tuple)

    _derived = dict.fromkeys(
        ("fitted", "residuals", "log_likelihood", "covariance", "converged"), _INPUTS
    )
    _outcomes = ("rec", "ssb", "fitted", "residuals")

    def __attrs_post_init__(self) -> None:
        try:
            years, spawned = self.rec._years(), self.ssb._years()
            if self.timelag is None:
                shifted = len(years) == len(spawned)
                fill(self, timelag=int(years.min() - spawned.min()) if shifted else 0)
            if self.timelag < 0 or self.timelag % 1:
                raise LabelError(f"timelag is a whole number of years; it is {self.timelag}")
            if self.rec.shape[0] > 1 or self.ssb.shape[0] > 1:
                raise LabelError("rec and ssb are totals, with no more than one age")
            drivers = self._drivers()
            labels.common([self.rec.axes, *(q.axes for q in drivers.values())])
        except LabelError as error:
            raise LabelError(f"{self._title()}: {error}") from None
        if self.fitted is None:
            ready = self._curve.needs <= {*drivers, *self.params}
            curve = evaluate(self, drivers | dict(self.params), "") if ready else np.nan
            fill(self, fitted=self.rec.apply(lambda _, x: x, curve, units=self.rec.units))
        if self.residuals is None:
            fill(self, residuals=self.rec.apply(recruitment_fit.log_residuals, self.fitted))

    @property
    def _curve(self) -> Curve:
        return resolve(self.model, CURVES)

    def _drivers(self) -> dict[str, FLQuant]:
        """SSB and covariates, under the years of the recruits that they gave rise to."""
        years = self.rec.axes["year"]
        then = years - self.timelag

        def lagged(q: FLQuant) -> FLQuant:
            if labels.is_default(q.axes["year"]):
                return q
            return q.window(then.min(), then.max()).sel(year=then).relabel(year=years)

        return {name: lagged(q) for name, q in {"ssb": self.ssb, **self.covar}.items()}

    def predict(self, ssb: Any) -> FLQuant:
        """Median recruitment at these spawning biomasses."""
        return evaluate(self, {"ssb": _quant(ssb), **self.params, **self.covar}, self.rec.units)

    def fit(
        self,
        model: str | Callable[..., Any] | None = None,
        *,
        ar1: bool = False,
        fixed: Mapping[str, Any] | None = None,
        start: Mapping[str, float] | None = None,
    ) -> Self:
        """Fit the curve to each iteration by maximum likelihood, with lognormal errors.

        Years whose recruitment or SSB is missing or zero are left out. An iteration with too few
        years left has missing parameters, and is not `converged`.

        Parameters
        ----------
        model
            By default, the present one.
        ar1
            Whether to estimate "rho", the correlation of consecutive residuals.
        fixed
            Parameters to hold at given values, such as a breakpoint ``{"b": 70_000}``.
        start
            Starting values for a formula or function; by default those in `params`, or one.
            The named curves are searched globally, and take none.
        """
        source = self if model is None else self.replace(model=model, params={})
        held = FLPar(fixed)
        free = source._starting_values(held, start or {}, ar1)
        data = {"rec": source.rec, **source._drivers(), **held}
        axes = labels.common([q.axes for q in data.values()])
        shape = tuple(len(index) for index in axes.values())
        values = {
            name: np.broadcast_to(q.compute()._ordered(axes), shape).reshape(shape[1], -1)
            for name, q in data.items()
            if name in {"rec", "ssb", "rho", *source._curve.takes}
        }
        rec, years = values.pop("rec"), axes["year"].to_numpy()
        found = recruitment_fit.fit(source.model, source._curve, rec, values, years, free, ar1)
        if np.isnan(found.sd).all():
            raise ModelError(
                f"{self._title()}: estimating {len(found.params)} parameter(s) needs more years "
                "than that in which recruitment, SSB and the curve are all above zero"
            )
        rest = dict(list(axes.items())[2:])

        def by_iteration(x: np.ndarray, **first: Any) -> FLQuant:
            return FLQuant(x.reshape(-1, 1, *shape[2:]), **first, **rest)

        names = list(found.params)
        return source.replace(
            params={**{n: by_iteration(x) for n, x in found.params.items()}, **held},
            sd=by_iteration(found.sd),
            log_likelihood=by_iteration(found.log_likelihood),
            covariance={
                name: by_iteration(row, params=names)
                for name, row in zip(names, found.covariance, strict=True)
            },
            converged=by_iteration(found.converged),
            fixed=tuple(held),
        )

    def _starting_values(
        self, held: FLPar, start: Mapping[str, float], ar1: bool
    ) -> dict[str, float]:
        """The parameters to estimate, once the request has been checked."""
        names = sorted(self._curve.needs - {"ssb", *self.covar})
        problems = [
            unknown("parameter", n, names) for n in (*held, *start) if n not in (*names, "rho")
        ]
        if "rho" in held and (ar1 or not (np.abs(held["rho"].values) < 1).all()):
            problems.append("a fixed rho lies between -1 and 1, and goes without ar1=True")
        if self.model in CURVES:
            problems += [f"{self.model!r} finds its own starting values"] * bool(start)
            low = [n for n, q in held.items() if n != "rho" and not (q.values > 0).all()]
            problems += [f"{listing(low)} must be above zero"] * bool(low)
        raise_all(ModelError, self._title(), problems)
        known = {
            n: float(np.nan_to_num(q.median().values.item(), nan=1.0))
            for n, q in self.params.items()
        }
        return {n: start.get(n, known.get(n, 1.0)) for n in names if n not in held}

    def _noise(self) -> Lognormal:
        """Errors like the residuals. The curve is their median, because it is fitted on logs."""
        sd = np.sqrt((self.residuals**2).mean("year")) if self.sd is None else self.sd
        lost = [n for n, q in {"sd": sd, **self.params}.items() if np.isnan(q.values).any()]
        if lost:
            raise ModelError(
                f"{self._title()} has no fit in some iterations ({listing(lost)} missing): "
                "call fit(), and select those that converged"
            )
        return Lognormal(sd=sd, rho=self.params.get("rho", 0.0), mean_one=False)

    def draw(self, iters: int, seed: int = 0) -> Self:
        """A copy whose parameters and `sd` are drawn from their sampling distribution.

        Each iteration refits the curve to recruits simulated from this fit (a parametric
        bootstrap), which also holds at a breakpoint or a bound, where `covariance` does not.
        """
        if iters < 1 or self.iters not in (1, iters):
            raise ModelError(f"{self._title()}: cannot draw {iters} from {self.iters} iteration(s)")
        span = self.fitted.window()
        errors = self._noise().draw(span, Streams(seed, np.arange(iters)), f"sr draws/{self.name}")
        if self.iters > 1:
            errors = errors.relabel(iter=(self.residuals * self._noise().sd).axes["iter"])
        simulated = self.fitted * errors.sel(year=self.rec.axes["year"]) + 0 * self.residuals
        refit = self.replace(rec=simulated).fit(
            ar1="rho" in self.params and "rho" not in self.fixed,
            fixed={name: self.params[name] for name in self.fixed},
        )
        return self.replace(params=refit.params, sd=refit.sd, converged=refit.converged)

    def to_srsim(self) -> FLSRsim:
        """The curve as the recruitment of a projection, with noise like its residuals."""
        return FLSRsim(
            name=self.name,
            model=self.model,
            params={name: q for name, q in self.params.items() if name != "rho"},
            covar=self.covar,
            timelag=self.timelag or None,
            rec=FLQuant(units=self.rec.units),
            noise=self._noise(),
        )

    def summary(self) -> xr.Dataset:
        """Estimates, their standard errors (`se_a`, ...) and measures of fit, by iteration.

        `log_rss` is the sum of the squared residuals, and `years` their number.
        """
        found: dict[str, Any] = dict(self.params)
        for name, row in (self.covariance or {}).items():
            found[f"se_{name}"] = np.sqrt(row.sel(params=name))
        found["log_rss"] = (self.residuals**2).sum("year")
        found["years"] = self.residuals.apply(np.isfinite).sum("year")
        if self.log_likelihood is not None:
            found["log_likelihood"] = self.log_likelihood
            found["aic"] = 2 * (len(self.params) - len(self.fixed) + 1 - self.log_likelihood)
        for name in ("sd", "converged"):
            found |= {} if getattr(self, name) is None else {name: getattr(self, name)}

        def squeezed(q: FLQuant) -> xr.DataArray:
            return q.to_xarray().squeeze([d for d in q.dims if len(q.axes[d]) == 1], drop=True)

        return xr.Dataset({name: squeezed(q) for name, q in found.items()})

    def plot(self) -> Any:
        """Draw the curve through the data, and the residuals in five ways; gives the figure."""
        from flpy.plots.recruitment import diagnostics

        if max(self.residuals.shape[2:5]) > 1:
            raise LabelError(f"{self._title()}: select one unit, season and area to plot")
        ssb = self._drivers()["ssb"]
        along = np.linspace(0, 1.05 * float(ssb.max()), 200)
        typical = {name: q.mean("year") for name, q in {**self.params, **self.covar}.items()}
        curve = None
        if self._curve.needs <= {"ssb", *typical}:
            grid = FLQuant(along[1:], point=range(1, len(along)))
            curve = evaluate(self, {"ssb": grid, **typical}, "").to_xarray()
            curve = curve.assign_coords(point=along[1:])
        series = {"ssb": ssb, "rec": self.rec, "fitted": self.fitted, "residuals": self.residuals}
        return diagnostics({name: q.window().to_xarray() for name, q in series.items()}, curve)
