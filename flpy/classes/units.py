"""Units of measurement, and how they follow arithmetic.

`""` is a pure number and `"NA"` an unknown unit. The mortality rates `f`, `m`, `z` and `hr`
count as pure numbers in a product with anything else.
"""

import math
import re
from collections import Counter
from typing import TypeAlias

from flpy.errors import UnitsError

UNKNOWN = "NA"
_RATES = ("f", "m", "z", "hr")
_MASSES = {"g": -3, "kg": 0, "t": 3, "kt": 6}
_SYNONYMS = {
    "tonnes": "t",
    "tonne": "t",
    "thousands": "1000",
    "millions": "1e6",
    "numbers": "1",
    "proportion": "1",
}

_Parsed: TypeAlias = tuple[float, dict[str, float]]  # power of ten, exponent of each base unit


def _parse(units: str) -> _Parsed:
    scale = 0.0
    bases: dict[str, float] = {}
    for operator, term in re.findall(r"([*/]?)([^*/]+)", units):
        sign = -1.0 if operator == "/" else 1.0
        for word in term.split():
            word = _SYNONYMS.get(word, word)
            raised = re.fullmatch(r"(.+)\^(-?\d+\.?\d*)", word)
            name, exponent = (raised[1], sign * float(raised[2])) if raised else (word, sign)
            if re.fullmatch(r"\d+(e[-+]?\d{1,2})?", name) and float(name) > 0:
                scale += exponent * math.log10(float(name))
            elif name in _MASSES:
                scale += exponent * _MASSES[name]
                bases["kg"] = bases.get("kg", 0) + exponent
            elif name not in _RATES:
                bases[name] = bases.get(name, 0) + exponent
    return round(scale, 9), {name: power for name, power in bases.items() if power}


def _format(scale: float, bases: dict[str, float]) -> str:
    bases = {name: power for name, power in sorted(bases.items()) if power}
    if "kg" in bases:
        for name, size in _MASSES.items():
            if size * bases["kg"] == scale:
                bases[name], scale = bases.pop("kg"), 0
                break

    def term(name: str, power: float) -> str:
        return name if power == 1 else f"{name}^{power:g}"

    number = f"1e{scale:g}" if scale == int(scale) and not 0 < scale <= 3 else f"{10**scale:g}"
    above = [number] * (scale != 0) + [term(n, p) for n, p in bases.items() if p > 0]
    below = [term(n, -p) for n, p in bases.items() if p < 0]
    return "/".join([" ".join(above) or "1" * bool(below), *below])


def multiply(left: str, right: str, sign: int = 1) -> str:
    """Units of a product, or of a quotient when `sign` is −1.

    >>> multiply("1000", "kg"), multiply("t", "kg", -1), multiply("EUR/t", "t")
    ('t', '1000', 'EUR')
    """
    if not right:
        return left
    if not left and sign == 1:
        return right
    if UNKNOWN in (left, right):
        return UNKNOWN
    (left_scale, left_bases), (right_scale, right_bases) = _parse(left), _parse(right)
    bases: Counter[str] = Counter(left_bases)  # type: ignore[arg-type]
    bases.update({name: sign * power for name, power in right_bases.items()})  # type: ignore[misc]
    return _format(left_scale + sign * right_scale, dict(bases))


def power(units: str, exponent: float) -> str:
    """Units of a power."""
    if units == UNKNOWN or exponent == 1:
        return units
    scale, bases = _parse(units)
    return _format(scale * exponent, {name: p * exponent for name, p in bases.items()})


def alike(left: str, right: str) -> bool:
    """Whether values in these units may be added: they are the same, or one is not stated."""
    if left == right or {left, right} & {"", UNKNOWN}:
        return True
    return (left in _RATES) == (right in _RATES) and _parse(left) == _parse(right)


def add(left: str, right: str) -> str:
    """Units of a sum or a comparison."""
    if not alike(left, right):
        raise UnitsError(f"cannot add or compare values in {left!r} and in {right!r}")
    if left != right and left in _RATES and right in _RATES:
        return "z"
    return right if left == "" or (left == UNKNOWN and right) else left


def of_ufunc(name: str, units: list[str], exponent: float | None) -> str:
    """Units of the result of the NumPy ufunc with this name."""
    if name == "multiply":
        return multiply(units[0], units[1])
    if name in ("divide", "floor_divide"):
        return multiply(units[0], units[1], -1)
    if name in ("add", "subtract", "maximum", "minimum", "fmax", "fmin", "remainder", "hypot"):
        return add(*units)
    if name in ("less", "less_equal", "greater", "greater_equal", "equal", "not_equal"):
        add(*units)
    if name in ("negative", "positive", "absolute", "fabs", "floor", "ceil", "rint", "trunc"):
        return units[0]
    exponent = {"sqrt": 0.5, "square": 2.0, "reciprocal": -1.0}.get(name, exponent)
    if name in ("power", "float_power", "sqrt", "square", "reciprocal") and units[0]:
        return UNKNOWN if exponent is None else power(units[0], exponent)
    return ""
