"""Whether a classic NetCDF file holds all that its header says.

The NetCDF library trusts that header, and reads whatever lies past the end of the file as zeros.
"""

import math
import os
from typing import BinaryIO

_TYPE_BYTES = dict(enumerate([1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8], 1))
_MOST_ITEMS = 100_000


def is_whole(file: BinaryIO) -> bool:
    """Walk the header of a file in format 1, 2 or 5, and compare its claims with its length."""
    header = _Header(file)
    try:
        return header.end_of_values() <= header.length
    except (EOFError, LookupError):
        return False


def _padded(size: int) -> int:
    return size + -size % 4


class _Header:
    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self.length = file.seek(0, os.SEEK_END)
        file.seek(3)
        version = self._number(1)
        self._count_bytes = 8 if version == 5 else 4
        self._offset_bytes = 4 if version == 1 else 8

    def end_of_values(self) -> int:
        records = self._count()
        sizes = [self._dimension() for _ in self._list()]
        self._skip_attributes()
        variables = [self._variable(sizes) for _ in self._list()]
        slices = [size for _, size, by_record in variables if by_record]
        record = sum(slices) if len(slices) == 1 else sum(map(_padded, slices))
        ends = (
            start + size + by_record * (records - 1) * record
            for start, size, by_record in variables
            if records or not by_record
        )
        return max(ends, default=0)

    def _dimension(self) -> int:
        self._skip(self._count())
        return self._count()

    def _variable(self, sizes: list[int]) -> tuple[int, int, bool]:
        """Where its values start, their bytes (per record, if it has records), and if it has."""
        self._skip(self._count())
        shape = [sizes[self._count()] for _ in self._items()]
        self._skip_attributes()
        size = _TYPE_BYTES[self._number(4)] * math.prod(filter(None, shape[:32]))
        self._count()
        return self._number(self._offset_bytes), size, 0 in shape

    def _skip_attributes(self) -> None:
        for _ in self._list():
            self._skip(self._count())
            self._skip(_TYPE_BYTES[self._number(4)] * self._count())

    def _list(self) -> range:
        self._number(4)
        return self._items()

    def _items(self) -> range:
        count = self._count()
        if count > min(self.length, _MOST_ITEMS):
            raise EOFError
        return range(count)

    def _count(self) -> int:
        return self._number(self._count_bytes)

    def _number(self, size: int) -> int:
        found = self._file.read(size)
        if len(found) < size:
            raise EOFError
        return int.from_bytes(found)

    def _skip(self, size: int) -> None:
        if self._file.tell() + size > self.length:
            raise EOFError
        self._file.seek(_padded(size), os.SEEK_CUR)
