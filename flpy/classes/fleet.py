"""FLFleetExt: a fleet, its metiers, and what each metier catches of each stock."""

from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from flpy.classes import labels
from flpy.classes.base import Container
from flpy.classes.quant import FLQuant
from flpy.classes.schedule import FleetSchedule
from flpy.classes.slots import by_name, conform, fill, of_kind, slot
from flpy.classes.weighing import weigh
from flpy.errors import LabelError, raise_all, unknown

if TYPE_CHECKING:
    from flpy.classes.biol import FLBiol


def _sum(quants: Iterable[FLQuant]) -> FLQuant:
    return sum(quants, FLQuant(0.0))


@attrs.frozen(kw_only=True, eq=False, repr=False)
class FLCatchExt(Container):
    """One metier's catch of one stock, and the parameters that produce it.

    Catch weight is `catch_q` · effort^`alpha` · biomass^`beta`, of which `landings_sel` is
    kept. `price` is per unit of landed weight. Weights that are missing or zero are the stock's.
    """

    name: str = ""
    desc: str = ""
    landings_n: FLQuant = slot()
    landings_wt: FLQuant = slot()
    landings_sel: FLQuant = slot(1.0)
    landings: FLQuant = slot(None, total=True)
    discards_n: FLQuant = slot()
    discards_wt: FLQuant = slot()
    discards_sel: FLQuant = slot(None)
    discards: FLQuant = slot(None, total=True)
    catch_q: FLQuant = slot()
    alpha: FLQuant = slot(1.0)
    beta: FLQuant = slot(1.0)
    price: FLQuant = slot()
    schedule: FleetSchedule | None = None

    _derived = {  # noqa: RUF012
        "landings": ("landings_n", "landings_wt"),
        "discards": ("discards_n", "discards_wt"),
        "discards_sel": ("landings_sel",),
    }
    _outcomes = ("landings_n", "landings", "discards_n", "discards")

    def __attrs_post_init__(self) -> None:
        conform(self)
        if self.discards_sel is None:
            fill(self, discards_sel=1 - self.landings_sel)
        if self.landings is None:
            fill(self, landings=weigh(self.landings_n, self.landings_wt))
        if self.discards is None:
            fill(self, discards=weigh(self.discards_n, self.discards_wt))

    @property
    def catch_n(self) -> FLQuant:
        """Numbers landed and discarded."""
        return self.landings_n + self.discards_n.fillna(0.0)

    def plot(self, paths: int = 0) -> Any:
        """Draw landings, discards and price, with `paths` single iterations, as a figure."""
        from flpy.classes import views

        return views.catch(self, paths)


@attrs.frozen(kw_only=True, eq=False, repr=False)
class FLMetierExt(Container):
    """A way of fishing: its share of the fleet's effort, its cost per unit, and its catches."""

    name: str = ""
    desc: str = ""
    gear: str = ""
    effshare: FLQuant = slot(1.0, total=True)
    vcost: FLQuant = slot(0.0, total=True)
    catches: Mapping[str, FLCatchExt] = attrs.field(factory=dict, converter=by_name)

    def __attrs_post_init__(self) -> None:
        of_kind(self, "catches", FLCatchExt)
        conform(self)

    def plot(self, paths: int = 0) -> Any:
        """Draw the share of effort, and landings and discards by stock, as a figure."""
        from flpy.classes import views

        return views.metier(self, paths)


@attrs.frozen(kw_only=True, eq=False, repr=False)
class FLFleetExt(Container):
    """A fleet's effort, capacity (the most effort it can make in a season), costs and metiers.

    `fcost` is the fixed cost per vessel and season, and `crewshare` the fraction of revenue
    paid to the crew. A `schedule`, here or on a catch, gives the fishing season and
    selectivity within the year, for the Grym.
    """

    name: str = ""
    desc: str = ""
    effort: FLQuant = slot(total=True)
    capacity: FLQuant = slot(np.inf, total=True)
    fcost: FLQuant = slot(0.0, total=True)
    crewshare: FLQuant = slot(0.0, total=True)
    metiers: Mapping[str, FLMetierExt] = attrs.field(factory=dict, converter=by_name)
    schedule: FleetSchedule | None = None

    def __attrs_post_init__(self) -> None:
        of_kind(self, "metiers", FLMetierExt)
        axes = conform(self)
        parts = {f"metier {name!r}": metier.effshare for name, metier in self.metiers.items()}
        parts |= {f"metier {m!r}, stock {s!r}": c.landings for m, s, c in self._catches()}
        problems = []
        for where, quant in parts.items():
            try:
                timing = {axis: quant.axes[axis] for axis in ("year", "season")}
                axes = labels.common([axes, axes | timing])
            except LabelError as error:
                problems.append(f"{where}: {error}")
        raise_all(LabelError, self._title(), problems)

    def _catches(self) -> Iterator[tuple[str, str, FLCatchExt]]:
        for name, metier in self.metiers.items():
            for stock, catch in metier.catches.items():
                yield name, stock, catch

    @property
    def stocks(self) -> list[str]:
        """The names of the stocks that the fleet catches."""
        return list(dict.fromkeys(stock for _, stock, _ in self._catches()))

    def fish(self, biol: "FLBiol", threshold: float = 0.9) -> "FLFleetExt":
        """A copy whose catches of a stock are the Cobb-Douglas catch of its effort.

        The fish available are those at mid-season, and no metier takes more than the fraction
        `threshold` of them. The biol and the fleet have the same years.
        """
        from flpy.classes.plain import methods

        return methods.fish(self, biol, threshold)

    def catch(self, stock: str) -> FLQuant:
        """The weight of a stock that all metiers land and discard."""
        if stock not in self.stocks:
            raise LabelError(f"{self._title()}: {unknown('stock', stock, self.stocks)}")
        own = (catch for _, name, catch in self._catches() if name == stock)
        return _sum(catch.landings + catch.discards.fillna(0.0) for catch in own).sum("unit")

    def revenue(self) -> FLQuant:
        """The value of the landings; those with no price fetch nothing."""
        values = (weigh(c.landings_n, c.landings_wt * c.price) for _, _, c in self._catches())
        return _sum(value.sum("unit").fillna(0.0) for value in values)

    def costs(self, vessels: float | FLQuant = 1.0) -> FLQuant:
        """The metiers' variable costs, the crew's share of the revenue and the fixed costs."""
        revenue = self.revenue()
        running = (self.effort * m.effshare * m.vcost for m in self.metiers.values())
        parts = (*running, self.crewshare * revenue, self.fcost * vessels)
        return _sum(part.with_units("") for part in parts).with_units(revenue.units)

    def plot(self, paths: int = 0) -> Any:
        """Draw effort, and landings and discards by stock, as a figure."""
        from flpy.classes import views

        return views.fleet(self, paths)
