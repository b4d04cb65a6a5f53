"""An assessment's labelled inputs as plain arrays, checked against each other."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from flpy.classes import labels, units
from flpy.classes.quant import FLQuant
from flpy.errors import listing, unknown
from flpy.models.catch_conditioned.frame import Frame
from flpy.models.catch_conditioned.gears import Fishery, Survey
from flpy.models.catch_conditioned.layout import Gear, Population
from flpy.numerics.arrays import Array, ratio
from flpy.numerics.catch_conditioned.observations import length_key
from flpy.numerics.catch_conditioned.quantities import Biology

if TYPE_CHECKING:
    from flpy.models.catch_conditioned.assessment import Assessment

_UNSTATED = ("", units.UNKNOWN)


class Plain(NamedTuple):
    """What `read` finds. It is usable only if there are no `problems`."""

    population: Population
    gears: list[Gear]
    biology: Biology
    problems: list[str]


def read(model: "Assessment") -> Plain:
    """Lay every input on the stock's labels."""
    frame, stock = Frame(model.stock.m), model.stock
    population = _population(model, frame)
    sources = model.fisheries | model.surveys
    gears = [_gear(name, sources[name], model, frame) for name in sorted(sources)]
    caught = [gear for gear in gears if gear.catch is not None]
    ages = frame.axes["age"]
    parts = {
        name: frame.amounts(f"the stock's {name}", getattr(stock, name))
        for name in ("stock_wt", "mat", "m_spwn", "harvest_spwn")
    }
    weights = [_weight(gear.name, sources[gear.name], model, frame) for gear in caught]
    low = ages[0] if stock.minfbar is None else stock.minfbar
    high = ages[-1] if stock.maxfbar is None else stock.maxfbar
    biology = Biology(
        **parts,
        catch_wt=np.stack(np.broadcast_arrays(*weights), 3),
        fbar_ages=slice(ages.get_loc(low), ages.get_loc(high) + 1),
    )
    return Plain(population, gears, biology, frame.problems)


def weight_of(source: Fishery | Survey, model: "Assessment") -> FLQuant:
    """Mean weight at age of what a fishery or survey meets."""
    stock = model.stock
    if source.weight is not None:
        return source.weight
    if isinstance(source, Survey):
        return stock.stock_wt
    filled = stock.catch_wt.fillna(stock.stock_wt)
    return filled.with_units(stock.stock_wt.units) if filled.units in _UNSTATED else filled


def number_units(model: "Assessment") -> str:
    """Units of the stock's numbers: its own, or else those that its catches imply."""
    found = [model.stock.stock_n.units]
    for _, fishery in sorted(model.fisheries.items()):
        each = "1" if fishery.basis == "numbers" else weight_of(fishery, model).units
        if fishery.catch.units not in _UNSTATED and each not in _UNSTATED:
            found.append(units.multiply(fishery.catch.units, each, -1) or "1")
    return next((stated for stated in found if stated not in _UNSTATED), found[0])


def length_classes(model: "Assessment") -> pd.Index | None:
    """The labels of the length classes, if anything was measured by length."""
    sources = sorted((model.fisheries | model.surveys).items())
    found = [s.lengths.axes[s.lengths.dims[0]] for _, s in sources if s.lengths is not None]
    if not found:
        return None
    if all(index.equals(found[0]) for index in found) and found[0].dtype.kind == "i":
        return found[0].sort_values()
    joined = pd.Index(np.concatenate([index.astype(str) for index in found])).unique()
    order = np.argsort(pd.to_numeric(joined, errors="coerce"), kind="stable")
    return labels.normalise("length", joined[order])


def region_of(source: Fishery | Survey, areas: pd.Index) -> Any:
    """The label of a fishery's or survey's area, or None if it is not clear."""
    own = (source.catch if isinstance(source, Fishery) else source.index).axes["area"]
    if source.region is not None:
        return source.region
    return areas[0] if len(areas) == 1 else None if labels.is_default(own) else own[0]


def _population(model: "Assessment", frame: Frame) -> Population:
    stock, (ages, years, seasons, areas) = model.stock, frame.axes.values()
    share = np.zeros((1, len(seasons), len(areas)))
    share[:, 0] = 1.0
    if model.recruit_share is not None:
        share = frame.amounts("recruit_share", model.recruit_share, age=None, year=None)
        share = share[:, 0, :, :, 0] * _first_season_only(model.recruit_share, len(seasons))
        if not (share.sum((1, 2)) > 0).all():
            frame.problems.append("recruit_share is zero everywhere.")
    numbers = None
    if model.settings.initial == "given":
        first = {"year": years[:1], "season": seasons[:1]}
        numbers = frame.amounts("the stock's stock_n", stock.stock_n, **first)[:, 0, 0]
        numbers[..., 0] = 0.0
    return Population(
        ages=ages.tolist(),
        years=years.tolist(),
        plusgroup=stock.plusgroup is not None,
        m=frame.amounts("the stock's m", stock.m),
        recruit_share=ratio(share, share.sum((1, 2), keepdims=True)),
        estimate_distribution=model.recruit_share is None,
        movement=_movement(model, frame),
        numbers=numbers,
        length_key=_length_key(model, frame),
    )


def _first_season_only(share: FLQuant, seasons: int) -> Any:
    return np.eye(seasons, 1) if labels.is_default(share.axes["season"]) else 1.0


def _movement(model: "Assessment", frame: Frame) -> Array | None:
    if not model.movement:
        return None
    areas = [str(area) for area in frame.axes["area"]]
    frame.problems += [
        f"movement: {unknown('area', a, areas)}" for a in model.movement if a not in areas
    ]
    origins = []
    for area, stay in zip(areas, np.eye(len(areas)), strict=True):
        what = f"movement from area {area!r}"
        if area in model.movement:
            moved = frame.amounts(what, model.movement[area])
            lost = abs(moved.sum(3, keepdims=True) - 1) > 1e-4
            frame.refuse(what, "does not sum to one over areas", lost)
            origins.append(moved)
        else:
            origins.append(frame.read(what, FLQuant(stay, area=frame.axes["area"])))
    return np.stack(np.broadcast_arrays(*origins), -1).swapaxes(3, 4)


def _length_key(model: "Assessment", frame: Frame) -> Array | None:
    classes = length_classes(model)
    if classes is None:
        return None
    lower = np.asarray(pd.to_numeric(classes, errors="coerce"), float)
    if np.isnan(lower).any():
        frame.problems.append(
            f"length classes must be numbers, not {listing(classes[np.isnan(lower)])}."
        )
    elif model.mean_length is None or model.length_sd is None:
        frame.problems.append("length compositions need mean_length and length_sd at age.")
    else:
        mean = frame.amounts("mean_length", model.mean_length, area=None)
        sd = frame.amounts("length_sd", model.length_sd, area=None)
        frame.refuse("length_sd", "is zero", sd == 0)
        mean, sd = np.broadcast_arrays(mean[..., 0, :], np.where(sd > 0, sd, 1.0)[..., 0, :])
        return length_key(mean, sd, lower)
    return None


def _area(name: str, source: Fishery | Survey, frame: Frame) -> int:
    areas = frame.axes["area"]
    region, known = region_of(source, areas), [str(area) for area in areas]
    if region is None:
        frame.problems.append(f"{name!r} needs a region, one of {listing(areas)}.")
    elif str(region) not in known:
        frame.problems.append(f"{name!r}: {unknown('region', region, areas)}")
    return known.index(str(region)) if str(region) in known else 0


def _weight(name: str, source: Fishery | Survey, model: "Assessment", frame: Frame) -> Array:
    area = frame.axes["area"][[_area(name, source, frame)]]
    return frame.amounts(f"the weight of {name!r}", weight_of(source, model), area=area)[:, :, :, 0]


def _catch_factor(name: str, source: Fishery | Survey, model: "Assessment", frame: Frame) -> float:
    """What turns the stock's numbers, or their weight, into the units of the catch."""
    each = "1" if source.basis == "numbers" else weight_of(source, model).units
    stated = [number_units(model), each, "" if source.catch is None else source.catch.units]
    if any(part in _UNSTATED for part in stated):
        return 1.0
    try:
        return float(units.multiply(units.multiply(stated[0], each) or "1", stated[2], -1) or 1)
    except ValueError:
        frame.problems.append(
            f"the catch of {name!r} is in {stated[2]!r}, which does not measure {source.basis} "
            f"of a stock counted in {stated[0]!r}. Check its basis."
        )
        return 1.0


def _gear(name: str, source: Fishery | Survey, model: "Assessment", frame: Frame) -> Gear:
    region = _area(name, source, frame)
    area = frame.axes["area"][[region]]
    season, timing = _when(source, frame)

    def observed(slot: str, absent: float = np.nan, **own: Any) -> Any:
        quant = getattr(source, slot, None)
        if quant is None:
            return None
        if season is not None and labels.is_default(quant.axes["season"]):
            quant = quant.relabel(season=[season])
        reader = frame.read if slot in ("index", "variance") else frame.amounts
        values = reader(f"the {slot} of {name!r}", quant, absent, area=None, **own)[:, :, :, 0]
        return values[..., 0] if slot in ("catch", "effort") else values

    def counts(slot: str, **own: Any) -> Array | None:
        found = observed(slot, **own)
        if found is None or source.sample_size is None:
            return found
        total = np.nansum(found, -1, keepdims=True)
        what = f"the sample_size of {name!r}"
        size = frame.amounts(what, source.sample_size.fillna(0.0), age=None, area=None)
        return ratio(found, total) * size[:, :, :, 0] + 0 * found

    weight: Any = _weight(name, source, model, frame) if source.basis == "weight" else 1.0
    selectivity: Any = source._rule()
    if isinstance(selectivity, FLQuant):
        selectivity = frame.amounts(f"the selectivity of {name!r}", selectivity, area=area)[
            :, :, :, 0
        ]
    gear = Gear(
        name=name,
        selectivity=selectivity,
        weight=weight * _catch_factor(name, source, model, frame),
        region=region,
        catch=observed("catch", 0.0, age=None),
        effort=observed("effort", age=None),
        group=source.group,
        age_counts=counts("ages"),
        length_counts=counts("lengths", age=length_classes(model)),
    )
    if isinstance(source, Fishery):
        return gear._replace(degree=source.degree, seasonal=source.seasonal)
    own = source.index.axes[source.index.dims[0]]
    ages = None if labels.is_default(own) else frame.axes["age"]
    index = observed("index", age=ages)
    variance = observed("variance", age=ages)
    columns = np.arange(1) if ages is None else np.flatnonzero(ages.isin(own))
    columns = columns if len(columns) else np.arange(1)
    if variance is not None:
        unknown_variance = (index > 0) & ~(variance > 0)
        frame.refuse(f"the variance of {name!r}", "is not positive", unknown_variance)
    return gear._replace(
        observed=index[..., columns],
        index_ages=None if ages is None else tuple(columns.tolist()),
        variance=None if variance is None else variance[..., columns],
        sigma=source.sigma,
        additive=source.additive,
        timing=timing,
    )


def _when(source: Fishery | Survey, frame: Frame) -> tuple[Any, float]:
    """For a yearly survey of a seasonal stock, its season; and its part of the season."""
    seasons = frame.axes["season"]
    if isinstance(source, Fishery) or source.catch is not None:
        return None, 0.5
    if len(seasons) == 1 or not labels.is_default(source.index.axes["season"]):
        return None, source.timing
    place = min(int(source.timing * len(seasons)), len(seasons) - 1)
    return seasons[place], source.timing * len(seasons) - place
