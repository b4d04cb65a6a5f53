"""The size of blocks, and how many run at once, from the memory budget."""

import math
from collections.abc import Iterable

import attrs

from flpy.errors import ModelError
from flpy.storage.memory import in_words, usable_memory

# Below this share of a model's best width, a block's fixed cost outweighs another core. Threads
# pay that cost in turn, and processes at once.
_NARROWEST_IN_THREADS, _NARROWEST_ELSEWHERE = 0.2, 0.05
# The workspace is an estimate, so blocks of the default size take only part of the budget.
_DEFAULT_SHARE = 0.5
#: A run whose workspace would fit this many times over needs no trial to size it.
AMPLE = 4


@attrs.frozen
class Plan:
    """Iterations per block, and the most blocks that this process may hold at once."""

    chunk: int
    slots: int


@attrs.frozen(kw_only=True)
class Demand:
    """What a run needs. Sizes are bytes per iteration."""

    iters: int
    held: int  # outputs that stay in memory to the end
    local: int  # taken in this process while a block is under way
    widest: int  # the most iterations per block worth running, or that a worker can hold
    workers: int
    threads: bool = True  # whether the workers are threads of one process

    def plan(self, chunk: int | None) -> Plan:
        """Fit the run into the memory budget, or refuse it with the remedy."""
        budget = usable_memory()
        result = self.held * self.iters
        room = budget - result
        fitting = room // max(self.local, 1)
        if fitting < 2 and result > budget / 2:
            raise ModelError(
                f"{self.iters:,} iterations need {in_words(result + 2 * self.local)} of memory, "
                f"but {in_words(budget)} may be used. Stream the result to a file with "
                "out='result.nc', keep fewer outputs with keep=, or run fewer iterations."
            )
        if chunk is None:
            roomy = int(_DEFAULT_SHARE * fitting) // self.workers
            chunk = self._even(max(2, min(self.widest, roomy)))
        width = max(2, min(chunk, self.iters))
        if width > fitting:
            remedy = f"Set chunk to {fitting:,} or less" if fitting >= 2 else "Allow more memory"
            raise ModelError(
                f"a block of {width:,} iterations needs {in_words(width * self.local)} of "
                f"memory, but {in_words(max(room, 0))} may be used. {remedy}."
            )
        return Plan(chunk, fitting // width)

    def _even(self, widest: int) -> int:
        """The width of equal blocks that keep every worker busy to the end."""
        needed = math.ceil(self.iters / widest)
        rounds = math.ceil(needed / self.workers) * self.workers
        share = _NARROWEST_IN_THREADS if self.threads else _NARROWEST_ELSEWHERE
        worthwhile = int(self.iters / max(2, share * self.widest))
        return math.ceil(self.iters / max(needed, min(rounds, worthwhile)))


def cut_blocks(iters: int, chunk: int, finished: Iterable[range] = ()) -> list[range]:
    """Cut the iterations that no finished block covers into blocks.

    >>> cut_blocks(7, 3, [range(1, 3)])
    [range(0, 1), range(3, 6), range(6, 7)]
    """
    blocks: list[range] = []
    start = 0
    for done in (*sorted(finished, key=lambda block: block.start), range(iters, iters)):
        blocks += (range(i, min(i + chunk, done.start)) for i in range(start, done.start, chunk))
        start = done.stop
    return blocks
