"""A stock made from life-history parameters, for fisheries with no assessment."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np

from flpy.classes import labels
from flpy.classes.noise import Lognormal
from flpy.classes.par import FLPar
from flpy.classes.quant import FLQuant
from flpy.classes.srsim import FLSRsim
from flpy.classes.stock import FLStock
from flpy.errors import ModelError, listing, raise_all, unknown
from flpy.models.analysis import Target, equilibrium, project
from flpy.models.analysis.stocks import count_problems
from flpy.numerics.equilibrium import from_steepness, recruitment, survivorship
from flpy.numerics.grym import shapes

_MODELS = ("bevholt", "ricker", "segreg")
_UNFISHED_SURVIVORS = 0.01  # Of the recruits, at the default oldest age.
_OLDEST = 200

Value: TypeAlias = float | Sequence[float] | np.ndarray | FLQuant


def from_life_history(
    *,
    linf: Value,
    k: Value,
    m: Value,
    maturity_age: Value,
    steepness: Value,
    years: Iterable[int],
    f: float | Sequence[float] | np.ndarray | FLQuant = 0.0,
    t0: Value = 0.0,
    weight_a: Value = 1e-5,
    weight_b: Value = 3.0,
    selection_age: Value | None = None,
    ogive_width: Value = 1.0,
    virgin_ssb: Value = 1000.0,
    model: str = "bevholt",
    recruitment_cv: float = 0.0,
    max_age: int | None = None,
    name: str = "stock",
    iters: int | None = None,
    seed: int = 0,
) -> tuple[FLStock, FLSRsim]:
    """Simulate a stock's history from its life-history parameters; gives it and its recruitment.

    Fish recruit at age 1 and spawn at the start of the year. The stock begins in equilibrium
    with the first year's F. Each biological parameter is a number, or a sequence with a value
    for each iteration.

    Parameters
    ----------
    linf, k, t0
        Von Bertalanffy growth. Catch weights are those of mid-year.
    weight_a, weight_b
        Weight in kg is `weight_a` · length^`weight_b`; the defaults suit lengths in cm.
    m
        Natural mortality, which may also be a quant by age.
    maturity_age, selection_age, ogive_width
        The ages at which half are mature and half are selected (by default, the same), and the
        years from there to 95%.
    model, steepness, virgin_ssb
        "bevholt", "ricker" or "segreg"; the share of virgin recruitment at 20% of the virgin
        SSB; and that SSB, in tonnes.
    years, f
        The history, and its Fbar: a number, one for each year, or a quant.
    recruitment_cv, iters, seed
        Lognormal variation in recruitment, for this many iterations.
    max_age
        The plus group; by default, the age that 1% of unfished recruits reach. Fbar is over the
        ages from the first that is 95% selected.

    Examples
    --------
    >>> stock, _ = from_life_history(linf=80, k=0.2, m=0.3, maturity_age=3, steepness=0.8,
    ...                              years=range(2001, 2004))
    >>> stock.ssb().values.ravel().round()
    array([1000., 1000., 1000.])
    """
    given = FLPar(
        linf=linf, k=k, m=m, t0=t0, weight_a=weight_a, weight_b=weight_b, steepness=steepness,
        maturity_age=maturity_age, ogive_width=ogive_width, virgin_ssb=virgin_ssb,
        selection_age=maturity_age if selection_age is None else selection_age,
    )  # fmt: skip
    span = labels.normalise("year", years)
    problems = _problems(given, model, span) + count_problems(max_age=max_age, iters=iters)
    if recruitment_cv and iters is None and given.iters == 1:
        problems.append("recruitment_cv needs the number of iterations, iters")
    raise_all(ModelError, f"cannot make the stock {name!r}", problems)
    fbar = f if isinstance(f, FLQuant) else FLQuant(f, year=span)
    fbar = fbar.relabel(year=span) if fbar.shape[1] == 1 else fbar.sel(year=span)
    target = Target("f", fbar)
    start = _first_year(given, max_age, name, int(span[0]))
    spr0 = equilibrium(start, f=0.0).ssb.sum("quant").with_units("")
    params = from_steepness(model, given["steepness"], given["virgin_ssb"].with_units(""), spr0)
    noise = Lognormal(cv=recruitment_cv) if recruitment_cv else None
    curve = FLSRsim(name=name, model=model, params=params, noise=noise)
    start = _in_equilibrium(start, curve, fbar.isel(year=0))
    start = start.extend(span[-1], 1).replace(harvest=start.harvest)
    f_max = max(float(fbar.max()), 1.0)
    return project(start, curve, target, f_max=f_max, iters=iters, seed=seed).stock, curve


def _problems(given: FLPar, model: str, span: Any) -> list[str]:
    problems = [unknown("model", model, _MODELS)] * (model not in _MODELS)
    for name, q in given.items():
        if not (np.isfinite(q.values) & (q.values > (-np.inf if name == "t0" else 0))).all():
            problems.append(f"{name} must be finite" + ", and above zero" * (name != "t0"))
        if np.prod(q.shape) != q.iters * (q.shape[0] if name == "m" else 1):
            problems.append(f"{name} may vary only by iteration" + " and age" * (name == "m"))
    if (given["t0"].values >= 1).any():
        problems.append("t0 must be below 1, the age of the recruits")
    steepness = given["steepness"].values
    if ((steepness <= 0.2) | ((steepness > 1) & (model != "ricker"))).any():
        problems.append("steepness must be above 0.2, and at most 1 unless the model is 'ricker'")
    if span.dtype.kind != "i" or (np.diff(span) != 1).any():
        problems.append(
            f"years must be consecutive, such as range(1991, 2021); got {listing(span)}"
        )
    return problems


def _first_year(given: FLPar, max_age: int | None, name: str, year: int) -> FLStock:
    """The stock's biology, with the F at age of an Fbar of one."""
    m = given["m"].with_units("m")
    if max_age is None and m.shape[0] > 1:
        max_age = m.labels("quant")[-1]
    if max_age is None:
        max_age = min(1 + int(np.ceil(-np.log(_UNFISHED_SURVIVORS) / float(m.min()))), _OLDEST)
    ages = range(1, max_age + 1)
    age = FLQuant(list(ages), age=ages, year=year)

    def weight(at: FLQuant) -> FLQuant:
        length = at.apply(shapes.von_bertalanffy, given["linf"], given["k"], given["t0"])
        return length.apply(
            shapes.length_to_weight, given["weight_a"], given["weight_b"], units="kg"
        )

    selected = age.apply(shapes.logistic, given["selection_age"], given["ogive_width"])
    fully = min(int(np.ceil(float((given["selection_age"] + given["ogive_width"]).max()))), max_age)
    return FLStock(
        name=name,
        stock_n=FLQuant(units="1000"),
        stock_wt=weight(age),
        landings_n=FLQuant(units="1000"),
        landings_wt=weight(age + 0.5),
        discards_n=FLQuant(units="1000"),
        discards_wt=weight(age + 0.5),
        m=m.sel(quant=ages) if m.shape[0] > 1 else m,
        mat=age.apply(shapes.logistic, given["maturity_age"], given["ogive_width"]),
        harvest=selected / selected.sel(age=slice(fully, None)).mean("age"),
        plusgroup=max_age,
        minfbar=fully,
        maxfbar=max_age,
    )


def _in_equilibrium(stock: FLStock, curve: FLSRsim, fbar: FLQuant) -> FLStock:
    per_recruit = (stock.m + stock.harvest * fbar).apply(lambda z: survivorship(z, True))
    spr = stock.replace(stock_n=per_recruit).ssb()

    def recruits(spr: Any, a: Any, b: Any) -> Any:
        return recruitment(
            spr, curve.model, lambda ssb: curve.predict(ssb).values, {"a": a, "b": b}
        )

    rec = spr.apply(recruits, curve.params["a"], curve.params["b"], units="1000")
    return stock.replace(stock_n=per_recruit * rec)
