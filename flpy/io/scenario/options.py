"""What a caller may set for one run of a scenario."""

from pathlib import Path
from typing import Any, Protocol, TypeVar

import attrs

Result = TypeVar("Result")


@attrs.frozen(kw_only=True)
class RunOptions:
    """The size, seed and destination of a run.

    Attributes
    ----------
    iters
        Number of iterations; None leaves it to the model.
    seed
        Seed of every random number.
    chunk
        Iterations in a block; None derives it from the memory budget.
    out
        The NetCDF file where the result must end up, or None to keep it in memory.
    """

    iters: int | None = None
    seed: int = 0
    chunk: int | None = None
    out: Path | None = None

    def saved(self, result: Result) -> Result:
        """Write a result that was computed in memory to `out`, if that is set."""
        if self.out is not None:
            from flpy.storage.write import save

            save(result, self.out)
        return result


class Study(Protocol):
    """The keys of a scenario file that belong to its model, as an attrs class."""

    def check(self) -> None:
        """Raise one error that lists every problem, without simulating."""

    def run(self, options: RunOptions) -> Any:
        """Run the study and return its result."""
