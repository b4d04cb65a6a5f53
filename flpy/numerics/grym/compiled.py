"""How the Grym's kernels are compiled.

They see their arrays as bare pointers to C-ordered memory. Numba's code for indexing arrays and
for passing them around takes three times as long to compile, and is slower in such short loops.
A pointer keeps nothing alive, so every array, scratch space too, comes from the Python caller.
"""

from typing import Any, TypeAlias

import numba
from numba import types
from numba.extending import intrinsic

#: Within a kernel, the address of an array's element. It is indexed as a flat array.
Pointer: TypeAlias = Any

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "nsz"},
    "no_cfunc_wrapper": True,
}
kernel = numba.njit(cache=True, **_OPTIONS)
# Each kernel must have its own copy of a helper. A shared one would be whichever was compiled or
# loaded first, and their sums round differently.
helper = numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)
# Numba optimises a callee again within each of its callers, so the middle layers are pasted in.
pasted = numba.njit(inline="always", **_OPTIONS)


@intrinsic
def pointers(_typing: Any, arrays: Any) -> Any:
    """A tuple, named or not, with each array replaced by the address of its first element."""
    if any(isinstance(member, types.Array) and member.layout != "C" for member in arrays):
        return None
    stored = {types.boolean: types.uint8}
    members = [
        types.CPointer(stored.get(m.dtype, m.dtype)) if isinstance(m, types.Array) else m
        for m in arrays
    ]
    result = types.BaseTuple.from_types(members, getattr(arrays, "instance_class", None))

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        values = [builder.extract_value(arguments[0], place) for place in range(len(arrays))]
        for place, member in enumerate(arrays):
            if isinstance(member, types.Array):
                values[place] = context.make_array(member)(context, builder, values[place]).data
        return context.make_tuple(builder, result, values)

    return result(arrays), generate


@intrinsic
def row(_typing: Any, pointer: Any, _number: Any, _length: Any) -> Any:
    """`row(pointer, number, length)` is where that row begins, among rows of that length."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.gep(arguments[0], [builder.mul(*arguments[1:])], inbounds=True)

    return pointer(pointer, types.intp, types.intp), generate
