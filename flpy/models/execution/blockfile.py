"""The file of one block: the bytes of its outputs in turn, and their checksum.

The checksum finds a block that a power cut left incomplete, so no block waits for the disk.
"""

import zlib
from pathlib import Path

import numpy as np

from flpy.models.execution.outputs import Arrays, Layout, trimmed
from flpy.storage.atomic import writing
from flpy.storage.slabs import SLAB_BYTES

_CHECKSUM_BYTES = 4


def write_block(layout: Layout, block: range, path: Path, arrays: Arrays) -> Path:
    """Write the outputs that are not shared, and give the path."""
    layout.check(arrays)
    arrays, checksum = trimmed(arrays, block), 0
    with writing(f"a block in {path.parent}"), path.open("wb") as file:
        for name, (shape, _) in layout.varying.items():
            data = np.ascontiguousarray(np.broadcast_to(arrays[name], (*shape, len(block)))).data
            checksum = zlib.crc32(data, checksum)
            file.write(data)
        file.write(checksum.to_bytes(_CHECKSUM_BYTES))
    return path


def is_whole(path: Path, size: int) -> bool:
    """Whether a file holds so many bytes of outputs, undamaged."""
    if path.stat().st_size != size + _CHECKSUM_BYTES:
        return False
    checksum = 0
    with path.open("rb") as file:
        for done in range(0, size, SLAB_BYTES):
            checksum = zlib.crc32(file.read(min(SLAB_BYTES, size - done)), checksum)
        return file.read() == checksum.to_bytes(_CHECKSUM_BYTES)
