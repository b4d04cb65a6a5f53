"""Extending a history into the future, by means or by resampling its years."""

from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np

from flpy.classes import labels
from flpy.classes.base import Container
from flpy.classes.quant import FLQuant
from flpy.classes.tree import map_quants, walk_quants
from flpy.errors import ModelError, raise_all
from flpy.models.analysis.stocks import count_problems
from flpy.models.series import dated
from flpy.numerics.streams import Streams

T = TypeVar("T")


def extend(
    history: T,
    end: int,
    *,
    mean_of: int = 3,
    resample: int | None = None,
    iters: int | None = None,
    seed: int = 0,
) -> T:
    """Add years up to `end` to a quant, a container, or a mapping or tuple of them.

    Numbers, catches and other outcomes of a simulation are missing in the new years. Everything
    else is its mean over the last `mean_of` years, or is resampled.

    Parameters
    ----------
    resample
        Each new year of each iteration copies one of this many last years, drawn at random. All
        slots and objects copy the same year, which keeps their correlations.
    iters, seed
        The number of iterations to resample, and the seed of the draws.

    Examples
    --------
    >>> weight = FLQuant([1.0, 2.0, 6.0], year=[2018, 2019, 2020])
    >>> float(extend(weight, 2021).sel(year=2021))
    3.0
    >>> np.unique(extend(weight, 2021, resample=2, iters=50).sel(year=2021).values)
    array([2., 6.])
    """
    quants = [q for _, q in walk_quants(history)]
    spans = [q.axes["year"] for q in quants if dated(q)]
    last = max((int(span.max()) for span in spans), default=None)
    count = max((q.iters for q in quants), default=1)
    problems = count_problems(end=end, mean_of=mean_of, resample=resample, iters=iters)
    if last is None:
        problems.append("it has no years")
    elif not problems and end < last:
        problems.append(f"it already reaches {last}")
    elif resample and resample > (length := max(map(len, spans))):
        problems.append(f"resample is {resample}, but there are {length} years")
    if resample and iters is None and count == 1:
        problems.append("resampling needs the number of iterations, iters")
    if iters is not None and (not resample or count not in (1, iters)):
        problems.append(f"iters goes with resample, and must suit the {count} iteration(s) it has")
    raise_all(ModelError, f"cannot extend the {type(history).__name__} to {end}", problems)
    assert last is not None
    longer = _by_means(history, end, mean_of)
    if not resample or end == last:
        return longer
    draws = Streams(seed, np.arange(iters or count)).uniform("resampled years", (end - last,))
    places = (draws * resample).astype(int)
    iterations = next((q.axes["iter"] for q in quants if q.iters > 1), None)
    iterations = labels.default("iter", iters or count) if iterations is None else iterations
    return map_quants(longer, lambda q: _resampled(q, last, resample, places, iterations))


def _by_means(node: Any, end: int, mean_of: int) -> Any:
    if isinstance(node, Container) or (isinstance(node, FLQuant) and dated(node)):
        return node.extend(end, mean_of)
    if isinstance(node, Mapping):
        return type(node)({name: _by_means(part, end, mean_of) for name, part in node.items()})  # type: ignore[call-arg]
    if isinstance(node, list | tuple):
        return type(node)(_by_means(part, end, mean_of) for part in node)
    return node


def _resampled(q: FLQuant, last: int, count: int, places: np.ndarray, iterations: Any) -> FLQuant:
    """Replace the means after `last` by the years at `places` [year, iter] of the last `count`."""
    if not dated(q):
        return q
    means, pool = q.window(last + 1), q.window(last - count + 1, last).values
    if np.isnan(means.values).all() or (pool == pool[:, :1]).all():
        return q
    drawn = np.take_along_axis(pool, places[None, :, None, None, None], axis=1)
    future = FLQuant(drawn, **means.axes | {"iter": iterations}).fillna(means)
    return q.assign(future, year=means.axes["year"])
