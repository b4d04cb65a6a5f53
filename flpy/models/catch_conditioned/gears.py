"""Fisheries and surveys: the data of an assessment."""

from collections.abc import Iterator
from typing import Any, Literal, Self

import attrs
import numpy as np

from flpy.classes.base import Container
from flpy.classes.index import FLIndex
from flpy.classes.quant import FLQuant
from flpy.errors import ModelError, raise_all
from flpy.models.catch_conditioned.settings import Selectivity, not_among, out_of_range

Basis = Literal["weight", "numbers"]


def as_quant(value: Any) -> Any:
    """Numbers and arrays as a quant; None and a `Selectivity` stay."""
    return value if value is None or isinstance(value, FLQuant | Selectivity) else FLQuant(value)


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Sampled(Container):
    """What fisheries and surveys have in common."""

    region: str | int | None = None
    weight: FLQuant | None = attrs.field(default=None, converter=as_quant)
    selectivity: FLQuant | Selectivity | None = attrs.field(default=None, converter=as_quant)
    ages: FLQuant | None = attrs.field(default=None, converter=as_quant)
    lengths: FLQuant | None = attrs.field(default=None, converter=as_quant)
    sample_size: FLQuant | None = attrs.field(default=FLQuant(100.0), converter=as_quant)
    group: str | None = None

    def _rule(self) -> FLQuant | Selectivity:
        """The selectivity, with its default filled in."""
        if self.selectivity is not None:
            return self.selectivity
        sampled = self.ages is not None or self.lengths is not None
        return Selectivity() if sampled or isinstance(self, Fishery) else FLQuant(1.0)


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Fishery(Sampled):
    """A fishery's catches, and what was measured of them.

    Parameters
    ----------
    catch
        By year and season. NaN is a missing catch, to be predicted from `effort`. Years and
        seasons that the quant does not have are not fished.
    basis
        Whether `catch` is in "weight" or in "numbers".
    effort
        By year and season. Where there is effort, fishing levels are regressed on it.
    degree, seasonal
        Degree of the regression's polynomial in time, and whether it has a yearly cycle.
    group
        Fisheries that give the same name share the regression's coefficients.
    region
        An area of the stock; by default the only one, or the area of `catch`.
    weight
        Mean weight at age; by default the stock's `catch_wt`, or else its `stock_wt`.
    selectivity
        A quant fixes it. A `Selectivity` says how to estimate it, which is the default.
    ages, lengths
        Compositions, in numbers or proportions. Length classes are labelled by their lower ends.
    sample_size
        The effective size of each composition. None takes the numbers as they are.
    """

    catch: FLQuant = attrs.field(converter=as_quant)
    basis: Basis = "weight"
    effort: FLQuant | None = attrs.field(default=None, converter=as_quant)
    degree: int = 0
    seasonal: bool = False

    def __attrs_post_init__(self) -> None:
        problems = [*not_among("basis", self.basis, Basis)]
        problems += out_of_range(self, "degree", 0, whole=True)
        raise_all(ModelError, "Fishery", problems)


@attrs.frozen(kw_only=True, eq=False, repr=False)
class Survey(Sampled):
    """An index of abundance. It takes `region`, `weight` and compositions as a `Fishery` does.

    Parameters
    ----------
    index
        One series, or one for each age, each with its own catchability. Values that are NaN,
        zero or negative are missing.
    basis
        Whether `index` and `catch` are in "numbers" or in "weight" (by default the stock's).
    catch
        Makes it an extraction survey: the catch is removed as a fishery's is, and the index
        follows the mean abundance over the season.
    timing
        When a survey without catch takes place, as a part of its season; or of the year, if
        the index has no seasons.
    variance
        The relative variance κ of each observation, scaled to a mean of one.
    sigma
        Fixes the standard deviation of the log index. None concentrates it out.
    additive
        The variance is κ + σ², with κ as given, instead of κ·σ².
    group
        Surveys that give the same name share their catchability and concentrated σ.
    selectivity
        By default it is estimated if there are compositions, and otherwise flat.
    """

    index: FLQuant = attrs.field(converter=as_quant)
    basis: Basis = "numbers"
    catch: FLQuant | None = attrs.field(default=None, converter=as_quant)
    timing: float = 0.5
    variance: FLQuant | None = attrs.field(default=None, converter=as_quant)
    sigma: float | None = None
    additive: bool = False

    def __attrs_post_init__(self) -> None:
        raise_all(ModelError, "Survey", self._problems())

    def _problems(self) -> Iterator[str]:
        yield from not_among("basis", self.basis, Basis)
        yield from out_of_range(self, "sigma", 0, above=True)
        if [*out_of_range(self, "timing", 0)] or self.timing > 1:
            yield f"timing must be a number from 0 to 1, not {self.timing!r}."
        elif self.catch is not None and self.timing != 0.5:
            yield "a survey with a catch lasts its whole season, so it takes no timing."
        if self.additive and (self.sigma is None or self.variance is None):
            yield "an additive variance needs both sigma and variance."

    @classmethod
    def from_index(cls, index: FLIndex, **changes: Any) -> Self:
        """The survey of an FLIndex, midway between `startf` and `endf`, with `changes`."""
        times = [t for t in (index.startf, index.endf) if t is not None]

        def if_any(slot: FLQuant) -> FLQuant | None:
            return slot if (slot.values > 0).any() else None

        found: dict[str, Any] = {
            "index": index.index,
            "basis": "weight" if index.type == "biomass" else "numbers",
            "timing": float(np.mean(times)) if times and "catch" not in changes else 0.5,
            "variance": if_any(index.index_var),
        }
        return cls(**(found | changes))
