"""Searches, which pass over the iterations several times before the run that gives the result."""

import hashlib
import json
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from flpy.models.execution.fingerprint import fingerprint
from flpy.models.execution.job import Simulate
from flpy.models.execution.outputs import Arrays, Layout
from flpy.models.execution.plan import AMPLE, Demand
from flpy.models.execution.progress import report_progress
from flpy.models.execution.run import run_blocks
from flpy.models.execution.spool import SEARCH_SUFFIX, check_disk, folder_of, same_numbers
from flpy.storage.atomic import PathLike, atomic_path, free_space, writable_path
from flpy.storage.memory import usable_memory


def check_fit(
    simulate: Simulate, inputs: Any, *, iters: int, seed: int, out: PathLike | None, workspace: int
) -> None:
    """Refuse, before a search, a final run like this one if its result would not fit."""
    target = None if out is None else writable_path(out)
    if AMPLE * iters * workspace < (usable_memory() if target is None else free_space(target)):
        return
    size = Layout.of(_trial(simulate, inputs, iters, seed)).size
    if target is None:
        Demand(iters=iters, held=size, local=size, widest=2, workers=1).plan(None)
    else:
        check_disk(target, iters * size, iters * size)


def run_pass(
    simulate: Simulate,
    inputs: Any,
    reduce: Callable[[Arrays], Arrays] = dict,
    *,
    iters: int,
    seed: int,
    out: PathLike | None,
    **options: Any,
) -> Arrays:
    """`run_blocks` in memory, for a pass whose outputs `reduce` to a few numbers per iteration.

    If the final run will stream to `out`, they are kept with its blocks. A resumed search takes
    them from there if the inputs are the same and the first iteration gives the same numbers.
    """
    if out is None:
        return run_blocks(simulate, inputs, reduce, iters=iters, seed=seed, **options)
    key = json.dumps(fingerprint((simulate, reduce), inputs, seed, iters))
    name = hashlib.sha256(key.encode()).hexdigest()[:32] + SEARCH_SUFFIX
    path = folder_of(writable_path(out)) / name
    first, found = _read(path)
    if found:
        now = _trial(simulate, inputs, iters, seed)
        if first.keys() == now.keys() and all(same_numbers(first[n], now[n][..., :1]) for n in now):
            return found
    arrays = run_blocks(simulate, inputs, dict, iters=iters, seed=seed, **options)
    found = reduce(arrays)
    kept: dict[str, Any] = {f"first:{name}": array[..., :1] for name, array in arrays.items()}
    kept |= {f"found:{name}": array for name, array in found.items()}
    with atomic_path(path) as temporary, temporary.open("wb") as file:
        np.savez(file, **kept)
    return found


def _trial(simulate: Simulate, inputs: Any, iters: int, seed: int) -> Arrays:
    with report_progress(None):
        return run_blocks(simulate, inputs, dict, iters=min(iters, 2), seed=seed)


def _read(path: Path) -> tuple[Arrays, Arrays]:
    """A pass's first iteration and what it found; nothing if its file is missing or damaged."""
    parts: dict[str, Arrays] = {"first": {}, "found": {}}
    try:
        with path.open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
            for key, array in archive.items():
                part, _, name = key.partition(":")
                parts[part][name] = array
    except (OSError, ValueError, LookupError, EOFError, zipfile.BadZipFile):
        return {}, {}
    return parts["first"], parts["found"]
