"""What each kind of component must do. A class of your own needs only these methods.

Arrays have iteration last, and that axis may have length one if all iterations share a value.
A component may also have `check(scope)`, which yields its problems before a run.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Protocol, runtime_checkable

from flpy.classes.plain.evidence import Assessment, Rule
from flpy.classes.plain.record import Observation, Survey
from flpy.classes.plain.stock import Key
from flpy.numerics.arrays import Array

if TYPE_CHECKING:
    from flpy.models.mse.costs import Accounts
    from flpy.models.mse.opportunity import Opportunity
    from flpy.models.mse.state import FleetArrays, State

__all__ = ["Assessment", "Observation", "Rule", "Survey"]


@runtime_checkable
class Population(Protocol):
    """The dynamics of a stock."""

    def numbers(self, state: "State", stock: str) -> Array:
        """Numbers [age, unit, iter] at the start of this season, from the one before."""

    def available(self, state: "State", stock: str) -> Array:
        """Numbers [age, unit, iter] that the fleets can fish in this season."""


class Fishing(Protocol):
    """What effort catches of one stock in one season."""

    #: Whether one metier's catch depends on the effort of others.
    coupled: bool

    def catch(self, efforts: Mapping[Key, Array]) -> Mapping[Key, Array]:
        """Catch weight [..., age, unit, iter] for these metiers' efforts [..., iter]."""

    def effort_for(
        self, shares: Mapping[Key, Array], others: Mapping[Key, Array], quota: Array, landed: bool
    ) -> tuple[Array, Array]:
        """The effort, shared among these metiers, whose catch (or `landed` part) is `quota`.

        `others` are the efforts of the other fleets' metiers. Also tells whether the quota can
        be reached; where it cannot, the effort is a finite one that takes all it can.
        """


@runtime_checkable
class CatchModel(Protocol):
    """How effort and abundance make a catch."""

    def open(self, state: "State", stock: str) -> Fishing:
        """The fishing of a stock in this season."""


@runtime_checkable
class EffortModel(Protocol):
    """How much a fleet fishes."""

    def effort(self, season: "Opportunity") -> Array | Mapping[str, Array]:
        """The fleet's effort, to be shared as its inputs say; or each metier's."""


@runtime_checkable
class PriceModel(Protocol):
    """What a metier's landings of a stock fetch."""

    def price(self, state: "State", key: Key, stock: str) -> Array:
        """Price [age, unit, iter] in this season, once its landings are known."""


@runtime_checkable
class CostModel(Protocol):
    """What a fleet spends."""

    @property
    def vessels(self) -> Any:
        """Their number, unless a capital model changes it."""

    def running(self, fleet: "FleetArrays", metier: str, effort: Array, when: Any) -> Array:
        """The cost of a metier's effort, at an index of the fleet's arrays."""

    def accounts(self, fleet: "FleetArrays", when: Any) -> "Accounts":
        """Revenue and costs, at an index of the fleet's arrays."""


@runtime_checkable
class CapitalModel(Protocol):
    """How a fleet grows or shrinks."""

    def invest(self, state: "State", fleet: str) -> Mapping[str, Array]:
        """Next year's "capacity", and perhaps "vessels", as [season, iter]."""


@runtime_checkable
class Process(Protocol):
    """The dynamics of a covariate."""

    def value(self, state: "State", name: str) -> Array:
        """Its value in this season, once the stocks' numbers are known and before fishing."""
