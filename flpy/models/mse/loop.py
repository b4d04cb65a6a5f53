"""The closed loop, for one block of iterations."""

from typing import TYPE_CHECKING

import attrs
import numpy as np

from flpy.errors import ComponentError, ModelError
from flpy.models.mse import covariates
from flpy.models.mse.fishing import Fishery
from flpy.models.mse.indicators import indicators
from flpy.models.mse.manager import Manager
from flpy.models.mse.outputs import collect, reserve
from flpy.models.mse.state import State
from flpy.numerics.arrays import Array
from flpy.numerics.room import Room, fresh
from flpy.numerics.streams import Streams

if TYPE_CHECKING:
    from flpy.models.mse.model import MSE


@attrs.frozen(eq=False)
class Inputs:
    """A checked model, and the outputs to keep besides the summary."""

    mse: "MSE"
    keep: frozenset[str]


def simulate(inputs: Inputs, streams: Streams, room: Room = fresh) -> dict[str, Array]:
    """Run the loop, and give its arrays by name."""
    state = State(inputs.mse, streams)
    try:
        fishery = Fishery(state)
        managers = [Manager(state, name) for name in sorted(inputs.mse.management)]
        reserve(state, managers, inputs.keep, room)
        covariates.prime(state)
        for year in range(state.start, state.end + 1):
            for season in range(len(state.frame.seasons)):
                state.now = year, season
                _grow(state)
                covariates.update(state)
                fishery.fish()
                for manager in managers:
                    manager.act()
            if year < state.end:
                _invest(state)
        state.doing = "the summary"
        return indicators(state, fishery, room) | collect(state, managers, inputs.keep)
    except MemoryError:
        raise
    except Exception as error:
        within = f", season {state.now[1] + 1}" * (len(state.frame.seasons) > 1)
        first, last = streams.iterations[[0, -1]] + 1
        raise ComponentError(
            f"{state.doing} failed in {state.year}{within}, in iterations {first} to {last}: "
            f"{type(error).__name__}: {error}"
        ) from error


def _grow(state: State) -> None:
    for name, stock in state.stocks.items():
        if state.now == (stock.first_year, 0):
            continue
        state.doing = f"the population model of stock {name!r}"
        numbers = state.mse._population(name).numbers(state, name)
        if not (np.min(numbers) >= 0 and np.max(numbers) < np.inf):
            raise ModelError("its numbers are negative, infinite or missing")
        stock.own("n")[state.now] = numbers


def _invest(state: State) -> None:
    for name, fleet in state.fleets.items():
        if fleet.behaviour.capital is not None:
            state.doing = f"the capital model of fleet {name!r}"
            for slot, values in fleet.behaviour.capital.invest(state, name).items():
                fleet.own(slot)[state.now[0] + 1] = values
