"""FLIndex: a survey or catch-rate series."""

from typing import Any, Literal

import attrs

from flpy.classes.base import Container
from flpy.classes.quant import FLQuant
from flpy.classes.slots import check_ages, conform, slot
from flpy.errors import ModelError


@attrs.frozen(kw_only=True, eq=False, repr=False)
class FLIndex(Container):
    """An index of abundance, in numbers at age or in biomass, with its catchability `index_q`.

    `startf` and `endf` are the fractions of the year between which the survey runs.
    """

    name: str = ""
    desc: str = ""
    type: Literal["number", "biomass"] = "number"
    index: FLQuant = slot()
    index_var: FLQuant = slot()
    index_q: FLQuant = slot()
    catch_n: FLQuant = slot()
    catch_wt: FLQuant = slot()
    sel_pattern: FLQuant = slot()
    effort: FLQuant = slot(total=True)
    plusgroup: int | None = None
    startf: float | None = None
    endf: float | None = None

    _outcomes = ("index", "catch_n")

    def __attrs_post_init__(self) -> None:
        if self.type not in ("number", "biomass"):
            raise ModelError(f"{self._title()}: type is 'number' or 'biomass', not {self.type!r}")
        check_ages(self, conform(self), ["plusgroup"])

    def plot(self, paths: int = 0) -> Any:
        """Draw the index by age, with `paths` single iterations, as a figure."""
        from flpy.classes import views

        return views.index(self, paths)
