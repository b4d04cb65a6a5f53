"""The arrays that a block hands back, and the containers that they go into."""

import json
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from flpy.classes import labels
from flpy.classes.advice import Advice
from flpy.classes.fleet import FLFleetExt
from flpy.classes.labels import Axes
from flpy.classes.plain.frame import labelled
from flpy.classes.plain.record import label_stock
from flpy.classes.plain.stock import Slots, known_weight
from flpy.classes.quant import FLQuant
from flpy.classes.tree import map_quants
from flpy.models.mse.manager import Manager
from flpy.models.mse.state import State
from flpy.numerics.arrays import Array
from flpy.numerics.room import Room, within

if TYPE_CHECKING:
    from flpy.models.mse.model import MSE

OUTPUTS = ("biols", "fleets", "advice", "stocks", "indices", "covariates")
_RENAMED = {"q": "catch_q"}


def _key(*path: str) -> str:
    """A name for an array that no user's names can make ambiguous."""
    return json.dumps(path)


def _owners(state: State, keep: frozenset[str]) -> Iterator[tuple[tuple[str, ...], Slots]]:
    """The stocks, fleets, metiers and catches that are kept, with their paths."""
    for name, stock in state.stocks.items() if "biols" in keep else ():
        yield ("biols", name), stock
    for name, fleet in state.fleets.items() if "fleets" in keep else ():
        yield ("fleets", name), fleet
        for metier, own in fleet.metiers.items():
            yield ("fleets", name, metier), own
            for caught, catch in own.catches.items():
                yield ("fleets", name, metier, caught), catch


def reserve(state: State, managers: list[Manager], keep: frozenset[str], room: Room) -> None:
    """Have the large arrays that `collect` will hand back made in `room`."""
    for path, slots in _owners(state, keep):
        slots.room = within(room, path)
    for manager in managers if "stocks" in keep else ():
        if manager.procedure.assessment is None:  # An assessment replaces what was observed.
            manager.room = within(room, ("stocks", manager.name))


def collect(state: State, managers: list[Manager], keep: frozenset[str]) -> dict[str, Array]:
    """The arrays that the run wrote, for the outputs that are kept."""
    arrays = {
        _key(*path, _RENAMED.get(name, name)): getattr(slots, name)
        for path, slots in _owners(state, keep)
        for name in sorted(slots.written - {"vessels"})
    }
    if "advice" in keep and state.tac:
        arrays[_key("advice")] = np.array([state.tac[name] for name in state.mse._regulated])
    for name in state.mse.processes if "covariates" in keep else ():
        arrays[_key("covariates", name)] = state.covariates[name]
    for manager in managers:
        if "stocks" in keep and manager.seen is not None:
            arrays |= {_key("stocks", manager.name, s): x for s, x in manager.seen.slots.items()}
        for name in manager.surveys if "indices" in keep else ():
            arrays[_key("indices", manager.name, name)] = manager.indices[name].index
    return arrays


class Labeller:
    """Puts a run's arrays, in memory or lazy, into copies of the model's containers."""

    def __init__(self, mse: "MSE", arrays: Mapping[str, Any], iters: int) -> None:
        self.mse, self.iters = mse, iters
        self.found: dict[tuple[str, ...], dict[str, Any]] = {}
        for key, array in arrays.items():
            if key.startswith("["):
                *owner, slot = json.loads(key)
                self.found.setdefault(tuple(owner), {})[slot] = array
        self.total = FLQuant().axes | {"year": mse._span, "season": mse._seasons}

    def _aligned(self, q: FLQuant) -> FLQuant:
        """An input on the run's iterations and years."""
        if q.iters > 1:
            q = q.isel(iter=slice(self.iters)).relabel(iter=labels.default("iter", self.iters))
        years, span = q.axes["year"], self.mse._span
        if len(years) == 1 or labels.identical(years, span):
            return q if years is span else q._like(q._compact, q._axes | {"year": span})
        return q.window(span[0], span[-1])

    def _changed(self, source: Any, path: tuple[str, ...], like: Axes, **parts: Any) -> Any:
        slots = {}
        for slot, array in self.found.get(path, {}).items():
            stated = getattr(source, slot).units
            if slot in ("landings_n", "discards_n"):
                stated = stated or self.mse.biols[path[-1]].n.units
            if array.ndim == 5:
                slots[slot] = labelled(array, like, stated)
            elif array.ndim == 4:
                mass = self.mse.biols[path[-1]]._mass
                slots[slot] = labelled(array[:, :, None], self.total | {"unit": like["unit"]}, mass)
            else:
                slots[slot] = labelled(array[:, :, None, None], self.total, stated)
        bare = source.replace(**dict.fromkeys(parts, ())) if parts else source
        return map_quants(bare, self._aligned).replace(**slots, **parts)

    def _axes(self, stock: str) -> Axes:
        return self.mse.biols[stock].n.axes | {"year": self.mse._span, "season": self.mse._seasons}

    def biols(self) -> dict[str, Any]:
        """The true stocks. Their slots now hold what any schedule stood for."""
        plain = {
            n: b.replace(schedule=None) if b.schedule else b for n, b in self.mse.biols.items()
        }
        return {n: self._changed(b, ("biols", n), self._axes(n)) for n, b in plain.items()}

    def _fleet(self, name: str) -> FLFleetExt:
        source, metiers = self.mse.fleets[name], {}
        for metier, own in source.metiers.items():
            path = ("fleets", name, metier)
            catches = {}
            for stock, catch in own.catches.items():
                changed = self._changed(catch, (*path, stock), self._axes(stock))
                catches[stock] = self._weighed(changed, stock)
            metiers[metier] = self._changed(own, path, self.total, catches=catches)
        return self._changed(source, ("fleets", name), self.total, metiers=metiers)

    def _weighed(self, catch: Any, stock: str) -> Any:
        """A catch whose missing weights are the ones that the run used."""
        if all(
            not q.lazy and (q._compact > 0).all() for q in (catch.landings_wt, catch.discards_wt)
        ):
            return catch
        fallback, weights = self._aligned(self.mse.biols[stock].wt), {}
        for slot in ("landings_wt", "discards_wt"):
            given = getattr(catch, slot)
            stated = given.units or fallback.units
            fallback = weights[slot] = given.apply(known_weight, fallback, units=stated)
        return catch.replace(**weights, landings=catch.landings, discards=catch.discards)

    def fleets(self) -> dict[str, FLFleetExt]:
        """The fleets, with their efforts and catches."""
        return {name: self._fleet(name) for name in self.mse.fleets}

    def advice(self) -> Advice:
        """The advice, with the TACs that were set."""
        advice = map_quants(self.mse.advice, self._aligned)
        if (tac := self.found.get((), {}).get("advice")) is None or advice.tac is None:
            return advice
        axes = FLQuant(stock=self.mse._regulated, year=self.mse._span).axes
        return advice.replace(
            tac=labelled(tac.transpose(1, 0, 2)[:, None, :, None], axes, advice.tac.units)
        )

    def stocks(self) -> dict[str, Any]:
        """The stocks as last observed."""
        observed = {}
        for name, biol in self.mse.biols.items():
            if slots := self.found.get(("stocks", name)):
                first = self.mse._span.get_loc(biol.n.axes["year"][0])
                years = self.mse._span[first : first + len(next(iter(slots.values())))]
                observed[name] = label_stock(slots, years, biol)
        return observed

    def indices(self) -> dict[str, dict[str, Any]]:
        """The indices, by stock and name."""
        indices = map_quants({s: dict(each) for s, each in self.mse.indices.items()}, self._aligned)
        for stock, each in indices.items():
            for name, array in self.found.get(("indices", stock), {}).items():
                given = each[name].index
                each[name] = each[name].replace(
                    index=labelled(array[:, None, :, None], given.axes, given.units)
                )
        return indices

    def covariates(self) -> dict[str, FLQuant]:
        """The covariates, given and computed."""
        found = {name: self._aligned(q) for name, q in self.mse.covariates.items()}
        for name, array in self.found.get(("covariates",), {}).items():
            stated = found[name].units if name in found else ""
            found[name] = labelled(array[:, :, None, None], self.total, stated)
        return found
