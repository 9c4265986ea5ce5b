"""Changing the values of a case by name, as ``--set`` and ``--mesh`` do."""

import copy
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from femorph import checks
from femorph.cases import catalogue
from femorph.cases.mesh_table import NAMES, SCALES, STEPS
from femorph.cases.model_table import named_model
from femorph.cases.reader import TOP_LEVEL, entry, folded, mentions, parameters_of, spelling
from femorph.cases.text import Table
from femorph.errors import InputError
from femorph.expressions.tokens import plain

Place = tuple[str, ...]
_USER_NAMES_AT = {"model": 2, "initial": 1, "boundary": 2, "mesh": 2}
"""The depth of the keys whose letter case matters, since k and K may both exist."""


def changed(document: Table, changes: Mapping[str, Any], folder: Path) -> Table:
    """Return a copy of a case with other values. A mesh file among them lies in `folder`."""
    if not isinstance(changes, Mapping) or not all(isinstance(name, str) for name in changes):
        raise InputError('The changes to a case must be given by name, as in {"a": 0.2}.')
    document = copy.deepcopy(document)
    if isinstance(entry(document, "model"), str):
        _put(document, ("model",), {"name": entry(document, "model")})
    values = {name: as_toml(value, name) for name, value in changes.items()}
    places = {name: place_of(name, document, list(values.values())) for name in values}
    for name in sorted(values, key=lambda name: places[name] != ("mesh", "file")):
        place, mesh = places[name], entry(document, "mesh")
        if place[0] == "mesh" and len(place) == 2 and isinstance(mesh, dict):
            _make_room(mesh, place[1])
        _put(document, place, values[name])
        if place in (("mesh",), ("mesh", "file")):
            locate_mesh(document, folder)
    return document


def locate_mesh(document: Table, folder: Path) -> None:
    """Make the case's mesh file independent of the working folder."""
    if isinstance(file := entry(entry(document, "mesh"), "file"), str):
        _put(document, ("mesh", "file"), catalogue.located(file, folder))


def as_toml(value: Any, where: str) -> Any:
    """Return a Python value in the types that a case file holds."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, Mapping):
        return {str(key): as_toml(member, where) for key, member in value.items()}
    if isinstance(value, list | tuple | range):
        return [as_toml(member, where) for member in value]
    if not isinstance(value, str | int | float | os.PathLike | None):
        raise InputError(f"{where}: a case holds numbers, text, lists and tables, not {value!r}.")
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def place_of(name: str, document: Table, texts: Any = None) -> Place:
    """Return the keys that lead to a value, given all of them with dots or the last alone.

    A parameter wins over any other key. A new one must be used, in the case or in `texts`.
    """
    keys = [key.strip() for key in name.split(".")]
    model = entry(document, "model")
    build, own = named_model(model), entry(model, "parameters")
    known = [*(parameters_of(build) if build else ()), *(own if isinstance(own, dict) else ())]
    known = list(dict.fromkeys(known))
    first = next((one for one in known if plain(one) == plain(keys[0])), keys[0])
    if first in known or (spelling(first, known) in known and folded(first) not in TOP_LEVEL):
        keys = ["parameters", first, *keys[1:]]
    elif folded(first) == "model" and keys[1:] and spelling(keys[1], known) in known:
        keys = ["parameters", *keys[1:]]
    if folded(keys[0]) in ("parameters", "reactions", "diffusion", "noise"):
        keys.insert(0, "model")
    if [folded(key) for key in keys[:2]] == ["model", "parameters"] and keys[2:]:
        parameter = spelling(keys[2], known)
        if not mentions([document, texts], parameter):
            checks.one_of(parameter, known, "parameter", f"Cannot set {name}")
        beside = isinstance(model, dict) and build and parameter in model
        return ("model", *([] if beside else ["parameters"]), parameter, *keys[3:])
    if folded(keys[0]) in TOP_LEVEL:
        keys[0] = folded(keys[0])
        if keys[0] == "mesh" and keys[1:]:
            keys[1] = spelling(keys[1], [*STEPS, "file"])
        return tuple(keys)
    return _only_place(name, keys, document, known)


def _only_place(name: str, keys: list[str], document: Table, parameters: list[str]) -> Place:
    places = {*_places(document, ())}
    found = sorted(p for p in places if [*map(folded, p[-len(keys) :])] == [*map(folded, keys)])
    if len(found) > 1:
        choices = " or ".join(".".join(place) for place in found)
        raise InputError(f"Cannot set {name}: it could mean {choices}. Give the whole name.")
    if found:
        return place_of(".".join(found[0]), document)
    if (step := spelling(name, STEPS)) in STEPS:
        return ("mesh", step)
    guess = checks.nearest(name, [*parameters, *TOP_LEVEL, *(place[-1] for place in places)])
    raise InputError(
        f"Cannot set {name}: the case has no such value."
        + (f" Did you mean {guess!r}?" if guess else "")
        + f" Its parameters are {', '.join(parameters) or 'none'}. To add a key, give its whole "
        "name, as in mesh.order."
    )


def _places(value: Any, place: Place) -> Iterator[Place]:
    if isinstance(value, list) and all(isinstance(member, dict) for member in value):
        value = {str(number): member for number, member in enumerate(value, 1)}
    for key, member in value.items() if isinstance(value, dict) else ():
        yield (*place, key)
        yield from _places(member, (*place, key))


def _make_room(mesh: Table, key: str) -> None:
    """Take out what a new key of [mesh] replaces."""
    present = {spelling(one, [*STEPS, *NAMES]): one for one in mesh}
    if key == "file":
        # Lengths belong to the old surface, unless the new one is scaled to match.
        sized = "size" in present or "area" in present
        kept = {*NAMES, "order", *(("size", "area", "spacing") if sized else ())}
        gone = present.keys() - kept
    else:
        gone = present.keys() & SCALES.keys() if key in SCALES else set()
    for one in gone:
        del mesh[present[one]]


def _put(document: Table, place: Place, value: Any) -> None:
    """Set the value at a place, or with None remove it."""
    holder: Any = document
    build = named_model(entry(document, "model"))
    parameters = parameters_of(build) if build else {}
    for depth, key in enumerate(place):
        slot: Any = key
        if isinstance(holder, list) and len(holder) == 1 and not key.isdecimal():
            holder = holder[0]
        if isinstance(holder, list) and key.isdecimal() and 1 <= int(key[:9]) <= len(holder):
            slot = int(key) - 1
        elif not isinstance(holder, dict):
            kind = (
                f"a list, numbered 1 to {len(holder)}" if isinstance(holder, list) else "one value"
            )
            raise InputError(f"Cannot set {'.'.join(place)}: {'.'.join(place[:depth])} is {kind}.")
        elif depth != _USER_NAMES_AT.get(place[0]) and key not in parameters:
            slot = spelling(key, holder)
        if depth < len(place) - 1:
            holder = holder.setdefault(slot, {}) if isinstance(holder, dict) else holder[slot]
        elif value is not None:
            holder[slot] = value
        elif isinstance(holder, list) or slot in holder:
            del holder[slot]
