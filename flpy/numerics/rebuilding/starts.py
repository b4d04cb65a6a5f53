"""Where the search starts: plans that are both promising and unlike each other."""

import attrs
import numpy as np

from flpy.numerics.arrays import Array, ratio
from flpy.numerics.rebuilding.climb import Task
from flpy.numerics.rebuilding.objective import Outcome
from flpy.numerics.streams import Streams

_CANDIDATES = 256
_MOST_CELLS = 2_000_000  # steps × ages × patches × candidates that are projected at once
_LIGHT = 0.1
_APART = 0.2  # as a share of a control's range


def _ranked(task: Task, candidates: Array) -> Array:
    """[control, candidate], best first. They are projected together, as if they were iterations."""
    system = attrs.evolve(task.system, iterations=candidates.shape[1])
    directed = task.space.design @ candidates
    outcome = Outcome(system, task.goal, directed, [demand.probe for demand in task.demands])
    missed, value = task.merits(outcome.each, outcome.values)
    return candidates[:, np.lexsort((-value, -missed))]


def starting_points(task: Task, count: int) -> list[Array]:
    """Light fishing, then other levels for each line. They depend on no seed."""
    space = task.space
    reach = np.minimum(space.upper - space.least, 1.0)
    light = space.inside(space.least + _LIGHT * reach)
    if count == 1:
        return [light]
    affordable = min(_CANDIDATES, _MOST_CELLS // task.system.m.size)
    screened = task.system.iterations == 1 and affordable > count
    streams = Streams(0, np.arange(affordable if screened else count - 1))
    draws = streams.uniform("rebuilding starts", (space.design.shape[1],))
    draws[:, 1::2] *= streams.uniform("rebuilding scales")[1::2]
    candidates = np.transpose([space.inside(space.least + reach * d[space.line]) for d in draws.T])
    if screened:
        candidates = _ranked(task, candidates)
    chosen = [light]
    for _ in range(count - 1):
        gaps = [ratio(np.abs(candidates.T - x), reach).max(1, initial=0.0) for x in chosen]
        chosen.append(candidates[:, np.minimum(np.min(gaps, axis=0), _APART).argmax()])
    return chosen
