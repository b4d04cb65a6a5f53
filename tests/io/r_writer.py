"""Builds R's serialisation by hand, for objects that R would not write or needs FLR for."""

import gzip
import struct

import numpy as np

NULL = struct.pack(">i", 254)
HEADER = b"X\n" + struct.pack(">iii", 2, 0x40300, 0x20300)


def ints(*values):
    return struct.pack(f">{len(values)}i", *values)


def char(text):
    return ints(9 | 1 << 15, len(text.encode())) + text.encode()


def symbol(name):
    return ints(1) + char(name)


def pairs(items):
    return b"".join(ints(2 | 1 << 10) + symbol(k) + v for k, v in items.items()) + NULL


def _object(code, body, attributes):
    return ints(code | bool(attributes) << 9) + body + (pairs(attributes) if attributes else b"")


def strings(values, attributes=None):
    return _object(16, ints(len(values)) + b"".join(char(str(v)) for v in values), attributes)


def doubles(values, attributes=None):
    values = np.asarray(values, ">f8")
    return _object(14, ints(values.size) + values.tobytes("F"), attributes)


def vector(items, attributes=None):
    if isinstance(items, dict):
        attributes, items = {"names": strings(items), **(attributes or {})}, items.values()
    return _object(19, ints(len(items)) + b"".join(items), attributes)


def call(name, *arguments):
    return ints(6) + symbol(name) + b"".join(ints(2) + a for a in arguments) + NULL


def formal(name):
    return strings([name], {"package": strings(["FLCore"])})


def s4(kind, **slots):
    return _object(
        25, b"", {k.replace("_", "."): v for k, v in slots.items()} | {"class": formal(kind)}
    )


def array(values, axes, attributes=None):
    shape = [len(labels) for labels in axes.values()]
    dims = {
        "dim": ints(13, len(shape), *shape),
        "dimnames": vector({name: strings(labels) for name, labels in axes.items()}),
    }
    values = np.asarray(values, float)
    values = values.reshape(values.shape + (1,) * (len(shape) - values.ndim))
    return doubles(np.broadcast_to(values, shape), dims | (attributes or {}))


def quant(values, units="NA", **axes):
    six = {"age": ["all"], "year": [1], "unit": ["unique"], "season": ["all"], "area": ["unique"]}
    axes = {k: v for k, v in (six | {"iter": [1]} | axes).items() if v is not None}
    return array(values, axes, {"units": strings([units]), "class": formal("FLQuant")})


def named(**values):
    return doubles(list(values.values()), {"names": strings(values)})


def rds(path, body, compress=False):
    path.write_bytes(gzip.compress(HEADER + body, 1) if compress else HEADER + body)
    return path


def rdata(path, **objects):
    path.write_bytes(b"RDX2\n" + HEADER + pairs(objects))
    return path
