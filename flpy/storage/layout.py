"""Where arrays go in a file, and the NetCDF names of groups, variables and dimensions."""

import collections
import re
import unicodedata
from collections.abc import Hashable, Iterator
from typing import Any

import attrs

from flpy.numerics.arrays import Array

_LONGEST_NAME = 200  # bytes; NetCDF allows 256, and suffixes need room


@attrs.frozen(eq=False)
class Axis:
    """A dimension with its labels. Equal axes are one object."""

    name: str
    size: int
    labels: Array | None


@attrs.define(eq=False)
class Variable:
    """An array to store."""

    name: str
    data: Any
    axes: tuple[Axis, ...]
    attributes: dict[str, Any]
    path: str = ""


@attrs.define(eq=False)
class Group:
    """A container or a mapping: arrays, and further groups."""

    name: str
    attributes: dict[str, Any] = attrs.Factory(dict)
    variables: list[Variable] = attrs.Factory(list)
    groups: list["Group"] = attrs.Factory(list)
    dimensions: dict[Axis, str] = attrs.Factory(dict)
    path: str = ""

    def child(self, name: str) -> "Group":
        """Add a group."""
        self.groups.append(Group(name))
        return self.groups[-1]

    def walk(self) -> Iterator["Group"]:
        """This group and all below it, parents first."""
        yield self
        for group in self.groups:
            yield from group.walk()


def legal_name(name: str) -> str:
    """A name that NetCDF accepts, changed as little as possible.

    >>> [legal_name(name) for name in ("OTB_DEF_>=55_0_0", "a/b", "-1", "")]
    ['OTB_DEF_>=55_0_0', 'a_b', '_-1', '_']
    """
    name = re.sub(r"[/\\\x00-\x1f\x7f\ud800-\udfff]", "_", unicodedata.normalize("NFC", name))
    name = name.encode()[:_LONGEST_NAME].decode(errors="ignore").rstrip()
    return name if name[:1].isalnum() or name.startswith("_") else f"_{name}"


def settle_names(root: Group) -> None:
    """Drop groups without arrays, then name every dimension, variable and group.

    Each group has its own coordinates, so that it opens alone. So that the file also opens as one
    tree, a dimension's name means the same labels in a group and in all below it. The plain name
    ("iter") goes to the longest axis of that name, and the others get a suffix ("iter_1").
    """
    _prune(root)
    axes = dict.fromkeys(a for g in root.walk() for v in g.variables for a in v.axes)
    taken: set[str] = set()
    plain = {name: _unique(legal_name(name), taken) for name in dict.fromkeys(a.name for a in axes)}
    suffixed = {axis: _unique(legal_name(f"{axis.name}_{_suffix(axis)}"), taken) for axis in axes}
    _name_dimensions(root, plain, suffixed)
    _name_members(root, set())


def _prune(group: Group) -> bool:
    group.groups = [child for child in group.groups if _prune(child)]
    return bool(group.groups or group.variables)


def _suffix(axis: Axis) -> Hashable:
    return axis.labels[0] if axis.size == 1 and axis.labels is not None else axis.size


def _name_dimensions(group: Group, plain: dict[str, str], suffixed: dict[Axis, str]) -> set[Axis]:
    """Name a group's dimensions, and return the axes with plain names in it or below it."""
    below = {a for child in group.groups for a in _name_dimensions(child, plain, suffixed)}
    claims: dict[str, set[Axis]] = collections.defaultdict(set)
    for axis in below:
        claims[axis.name].add(axis)
    uses = collections.Counter(axis for v in group.variables for axis in v.axes)
    for axis in sorted(uses, key=lambda axis: (-axis.size, -uses[axis])):
        if not claims[axis.name]:
            claims[axis.name].add(axis)
    group.dimensions = {a: plain[a.name] if claims[a.name] == {a} else suffixed[a] for a in uses}
    return {axis for rivals in claims.values() for axis in rivals}


def _name_members(group: Group, inherited: set[str]) -> None:
    dimensions = inherited | set(group.dimensions.values())
    taken = set(dimensions)
    members: list[Variable | Group] = [*group.variables, *group.groups]
    for member in members:
        name = _unique(legal_name(member.name), taken)
        if name != member.name:
            member.attributes["flpy_name"] = member.name
        member.path = f"{group.path}/{name}"
    for child in group.groups:
        _name_members(child, dimensions)


def _unique(name: str, taken: set[str]) -> str:
    candidate, count = name, 1
    while candidate in taken:
        count += 1
        candidate = f"{name}_{count}"
    taken.add(candidate)
    return candidate
