"""One block of iterations: its inputs, its run and the check of what it returns."""

from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from flpy.errors import ModelError
from flpy.models.execution.inputs import cut_inputs
from flpy.models.execution.outputs import Arrays
from flpy.numerics.arrays import Array
from flpy.numerics.streams import Streams

#: Takes the inputs and the `Streams`, and in some models a `room`.
Simulate = Callable[..., Mapping[str, Array]]


@attrs.frozen(eq=False)
class Job:
    """All that a worker needs to run one block."""

    simulate: Simulate
    inputs: Any
    streams: Streams
    #: What is done with the arrays before they leave the worker.
    then: Callable[[Arrays], Any] = dict

    @classmethod
    def of(cls, simulate: Simulate, inputs: Any, seed: int, block: range) -> "Job":
        """Load a block's share of the inputs.

        A lone iteration is run twice, side by side. NumPy then adds in the same order as in any
        wider block, and a last axis of length one always means "shared by all iterations".
        """
        iterations = np.arange(block.start, block.stop).repeat(2 if len(block) == 1 else 1)
        return cls(simulate, cut_inputs(inputs, iterations), Streams(seed, iterations))

    def run(self) -> Any:
        """Simulate the block."""
        try:
            outputs = self.simulate(self.inputs, self.streams)
        except Exception as error:
            first, last = self.streams.iterations[[0, -1]] + 1
            which = f"iteration {first}" if first == last else f"iterations {first} to {last}"
            if which not in str(error):
                error.add_note(f"This happened in the block of {which}.")
            raise
        arrays = {name: np.asarray(array) for name, array in outputs.items()}
        for name, array in arrays.items():
            if array.shape[-1:] not in ((1,), (len(self.streams),)):
                raise ModelError(
                    f"output {name!r} has the shape {array.shape}, but its last axis must be of "
                    f"length 1 or {len(self.streams)}, the number of iterations in the block"
                )
            if array.dtype.kind not in "biuf":
                raise ModelError(f"output {name!r} holds {array.dtype}, not numbers")
        return self.then(arrays)


Prepare = Callable[[range], Job]
#: Takes a block and what its job returned.
Receive = Callable[[range, Any], object]


def workers_died(block: range) -> ModelError:
    """The error of a block that no worker survives."""
    return ModelError(
        f"workers died each time that they ran iterations {block.start + 1} to {block.stop}. "
        "If they ran out of memory, set a smaller chunk."
    )
