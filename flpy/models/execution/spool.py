"""Finished blocks on disk, in a folder beside the result, until the result is whole."""

import contextlib
import functools
import json
import math
import re
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from flpy.errors import FileError, listing
from flpy.models.execution.blockfile import is_whole, write_block
from flpy.models.execution.outputs import Arrays, Layout
from flpy.numerics.arrays import Array
from flpy.storage.atomic import atomic_path, free_space, temporary_beside, writing
from flpy.storage.memory import in_words
from flpy.storage.slabs import SLAB_BYTES, even_width

_BLOCK = re.compile(r"(\d+)-(\d+)\.block")
_RECORD = "inputs.json"
_LOCK = "lock"
_SAME_NUMBERS = 1e-9  # Other machines' mathematical libraries differ in the last digits.
SEARCH_SUFFIX = ".search"


def folder_of(target: Path) -> Path:
    """Where the unfinished work on a result is kept."""
    return target.with_name(f"{target.name}.blocks")


def same_numbers(kept: Array, now: Array) -> bool:
    """Whether an output that was kept equals one that was just computed."""
    return kept.shape == now.shape and np.allclose(kept, now, _SAME_NUMBERS, 0, equal_nan=True)


def check_disk(target: Path, result: int, blocks: int) -> None:
    """Refuse a run whose file and blocks, of so many bytes, would overfill the disk."""
    blocks -= min(blocks, sum(path.stat().st_size for path in folder_of(target).glob("*.block")))
    free = free_space(target)
    if result + blocks > free:
        raise FileError(
            f"cannot write {target}: the run needs {in_words(result + blocks)} of disk "
            f"({in_words(result)} for the result, and the rest for its blocks until the end), but "
            f"{in_words(free)} is free. Write to a larger disk, keep fewer outputs with keep, or "
            "run fewer iterations."
        )


class Spool:
    """The folder of a run, with one file for each finished block."""

    def __init__(self, target: Path, layout: Layout, iters: int) -> None:
        self.folder = folder_of(target)
        self.finished: list[range] = []
        self._layout, self._iters = layout, iters
        sizes = layout.sizes
        self._offsets = dict(zip(sizes, np.cumsum([0, *sizes.values()]).tolist(), strict=False))
        self._accepted: list[dict[str, str]] = []

    @contextlib.contextmanager
    def claimed(self) -> Iterator[None]:
        """Make the folder and keep other runs out. It goes at the end unless it holds blocks."""
        with contextlib.ExitStack() as stack:
            with writing(f"in {self.folder}"):
                self.folder.mkdir(parents=True, exist_ok=True)
                lock = stack.enter_context((self.folder / _LOCK).open("a"))
            if not _try_lock(lock.fileno()):
                raise FileError(f"another run is using {self.folder}; wait, or choose another file")
            self._remove(".*.part*")
            try:
                yield
            finally:
                self._remove(".*.part*")
                if not self._stored():
                    lock.close()
                    self._remove(_RECORD, _LOCK)
                    with contextlib.suppress(OSError):
                        self.folder.rmdir()

    def resume(self, fingerprint: dict[str, str], trial: Arrays) -> None:
        """Take over an interrupted run's blocks, if it had the same inputs."""
        stored = self._stored()
        if stored:
            self._check_inputs(fingerprint)
        for block, path in stored:
            overlaps = self.finished and block.start < self.finished[-1].stop
            whole = is_whole(path, len(block) * self._layout.size)
            if whole and not overlaps and block.start < block.stop <= self._iters:
                self.finished.append(block)
            else:
                path.unlink()
        self._check_trial(trial)
        self.accept(fingerprint)

    def accept(self, fingerprint: dict[str, str]) -> None:
        """Record inputs that may resume from these blocks."""
        if fingerprint not in self._accepted:
            self._accepted.append(fingerprint)
            with atomic_path(self.folder / _RECORD) as temporary:
                temporary.write_text(json.dumps(self._accepted))

    def drafter(self, block: range) -> Callable[[Arrays], Path]:
        """What writes a block's arrays under a temporary name, in any process on this machine."""
        return functools.partial(
            write_block, self._layout, block, temporary_beside(self._path(block))
        )

    def adopt(self, block: range, draft: Path) -> None:
        """Count a drafted block as finished. Only the run that holds the folder does so."""
        with writing(self._path(block)):
            draft.replace(self._path(block))
        self.finished.append(block)

    def put(self, block: range, arrays: Arrays) -> None:
        """Store a finished block, whole or not at all."""
        self.adopt(block, self.drafter(block)(arrays))

    def arrays(self) -> dict[str, Any]:
        """All outputs as dask arrays, which can be computed once every block is in."""
        import dask.array

        largest = max(self._layout.sizes.values(), default=1)
        width = even_width(self._iters, SLAB_BYTES // max(1, largest))
        lazy = {}
        for name, (shape, kind) in self._layout.varying.items():
            lazy[name] = dask.array.from_array(
                _Output(self, name, (*shape, self._iters), kind),
                chunks=(*(-1 for _ in shape), width),
                name=False,
                fancy=False,
                meta=np.empty((0,) * (len(shape) + 1), kind),
            )
        return self._layout.with_shared(lazy)

    def read(self, name: str, leading: tuple[Any, ...], wanted: range) -> Iterator[Array]:
        """The parts of an output in the finished blocks, cut to consecutive iterations."""
        shape, kind = self._layout.varying[name]
        inside = (b for b in self.finished if b.start < wanted.stop and wanted.start < b.stop)
        for block in sorted(inside, key=lambda block: block.start):
            offset = self._offsets[name] * len(block)
            full = (*shape, len(block))
            cut = slice(max(0, wanted.start - block.start), wanted.stop - block.start)
            if math.prod(full):  # Mapped, so that only the pages of the wanted part are read.
                yield np.memmap(self._path(block), kind, "r", offset, full)[(*leading, cut)]

    def clear(self) -> None:
        """Delete the blocks and the searches' passes, once the result is safe."""
        self._remove("*.block", f"*{SEARCH_SUFFIX}")
        self.finished = []

    def _path(self, block: range) -> Path:
        return self.folder / f"{block.start + 1}-{block.stop}.block"

    def _stored(self) -> list[tuple[range, Path]]:
        found = ((_BLOCK.fullmatch(path.name), path) for path in self.folder.glob("*.block"))
        blocks = [(range(int(m[1]) - 1, int(m[2])), path) for m, path in found if m]
        return sorted(blocks, key=lambda item: item[0].start)

    def _remove(self, *patterns: str) -> None:
        for path in [path for pattern in patterns for path in self.folder.glob(pattern)]:
            with contextlib.suppress(OSError):
                path.unlink()

    def _check_inputs(self, now: dict[str, str]) -> None:
        try:
            self._accepted = json.loads((self.folder / _RECORD).read_text())
            before = dict(self._accepted[0])
        except (OSError, ValueError, LookupError, TypeError):
            raise self._refusal("the record of its inputs is missing or damaged") from None
        if now not in self._accepted:
            changed = [name for name in before | now if before.get(name) != now.get(name)]
            raise self._refusal(f"the inputs have changed ({listing(changed, 6)})".replace("'", ""))

    def _check_trial(self, trial: Arrays) -> None:
        """Catch what no digest can see, such as a changed file that a component reads."""
        for name in self._layout.varying:
            for first in self.read(name, (...,), range(1)):
                if not same_numbers(first, trial[name][..., :1]):
                    raise self._refusal(
                        "its first iteration now gives other numbers, so something that a "
                        "component reads has changed"
                    )

    def _refusal(self, reason: str) -> FileError:
        return FileError(
            f"cannot resume the interrupted run in {self.folder}: {reason}. Restore the inputs, "
            "write the result elsewhere, or delete that folder to start again."
        )


@attrs.frozen(eq=False)
class _Output:
    """One output over all iterations, read from the blocks when it is indexed."""

    spool: Spool
    name: str
    shape: tuple[int, ...]
    dtype: np.dtype

    @property
    def ndim(self) -> int:
        return len(self.shape)

    def __getitem__(self, index: tuple[Any, ...]) -> Array:
        index += (slice(None),) * (self.ndim - len(index))
        leading, last = index[:-1], index[-1]
        chosen = np.arange(self.shape[-1])[last]
        form = np.broadcast_to(np.zeros((), self.dtype), self.shape)[index]
        if not form.size:
            return form.copy()
        span = range(chosen.min(), chosen.max() + 1)
        joined = np.concatenate(list(self.spool.read(self.name, leading, span)), axis=-1)
        whole = np.array_equal(chosen, span)
        return np.asarray(joined if whole else joined[..., chosen - span.start])


def _try_lock(descriptor: int) -> bool:
    """Take a lock that ends with the process. A disk without locks always gives it."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return not isinstance(error, BlockingIOError | PermissionError)
    return True
