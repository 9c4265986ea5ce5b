"""The arguments of a run as JSON and plain arrays, and back. No code is ever stored."""

import dataclasses
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

import femorph
from femorph.mesh.mesh import Mesh
from femorph.results.frame import Frame
from femorph.results.frame_files import Arrays, mesh_arrays, mesh_from

GROWTH_LAWS = ("UniformGrowth", "ApicalGrowth", "MappedGrowth", "NormalGrowth")
EXPERIMENTS = ("SetField", "SetParameter", "Cut", "Remove")
CONDITIONS = ("Dirichlet", "Flux")
COEFFICIENTS = ("FrozenNoise", "MeshField", "Anisotropic")
TYPES = ("Model", "SteadyState", *GROWTH_LAWS, *EXPERIMENTS, *CONDITIONS, *COEFFICIENTS)
"""The public names of the only classes that a file can ask for."""


def arguments_of(value: Any) -> dict[str, Any]:
    """Return the arguments that build a dataclass again."""
    return {f.name: getattr(value, f.name) for f in dataclasses.fields(value) if f.init}


def describe(value: Any, arrays: Arrays) -> Any:
    """Return `value` as JSON. Its arrays are added to `arrays`, and referred to by key."""

    def each(members: Mapping[str, Any]) -> dict[str, Any]:
        return {name: describe(member, arrays) for name, member in members.items()}

    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else float(value)
    if isinstance(value, list | tuple | range):
        return [describe(member, arrays) for member in value]
    if isinstance(value, Mesh):
        return {"type": "Mesh", "arrays": each(mesh_arrays(value))}
    if isinstance(value, Frame):
        parts = {"time": value.time, "mesh": value.mesh, "parameters": value.parameters}
        return {"type": "Frame", "arguments": each(parts | {"values": dict(value)})}
    if isinstance(value, Mapping):
        return {"type": "table", "items": [describe(item, arrays) for item in value.items()]}
    name = type(value).__name__
    if name in TYPES and type(value) is getattr(femorph, name):
        return {"type": name, "arguments": each(arguments_of(value))}
    if callable(value) or (array := np.asarray(value)).dtype.kind not in "biuf":
        return {"type": "function"}
    if not array.ndim:
        return array.item()
    key = f"a{len(arrays)}"
    arrays[key] = array
    return {"type": "array", "key": key}


def holds_function(description: Any) -> bool:
    """Return whether part of a value could not be described, because it is Python code."""
    if isinstance(description, dict):
        return description == {"type": "function"} or holds_function(list(description.values()))
    return isinstance(description, list) and any(map(holds_function, description))


def rebuild(description: Any, arrays: Arrays) -> Any:
    """Return the value that `describe` was given, unless it `holds_function`."""

    def each(members: Mapping[str, Any]) -> dict[str, Any]:
        return {name: rebuild(member, arrays) for name, member in members.items()}

    match description:
        case list():
            return [rebuild(member, arrays) for member in description]
        case {"type": "array", "key": key}:
            return arrays[key]
        case {"type": "table", "items": items}:
            return dict(rebuild(items, arrays))
        case {"type": "Mesh", "arrays": members}:
            return mesh_from(each(members))
        case {"type": "Frame", "arguments": arguments}:
            return Frame(**each(arguments))
        case {"type": name, "arguments": arguments} if name in TYPES:
            return getattr(femorph, name)(**each(arguments))
        case dict():
            raise ValueError(f"it holds a value of unknown type {description.get('type')!r}")
    return description


def same(first: Any, first_arrays: Arrays, second: Any, second_arrays: Arrays) -> bool:
    """Return whether two descriptions agree, but for arguments that only one release has."""

    def agree(a: Any, b: Any) -> bool:
        match a, b:
            case {"type": "array", "key": one}, {"type": "array", "key": other}:
                return np.array_equal(first_arrays[one], second_arrays[other])
            case dict(), dict():
                return all(agree(a[key], b[key]) for key in a.keys() & b.keys())
            case list(), list():
                return len(a) == len(b) and all(map(agree, a, b))
        return bool(a == b)

    return agree(first, second)
