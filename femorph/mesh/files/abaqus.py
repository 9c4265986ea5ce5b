"""Abaqus input. meshio keeps only the last part's nodes, and knows few types of element."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from femorph.arrays import Floats, Ints
from femorph.errors import InputError
from femorph.mesh.files import decoding
from femorph.mesh.files.decoding import DAMAGED, whole
from femorph.mesh.files.endings import check_ending
from femorph.mesh.files.soup import Soup, joined

_SOLIDS = {4: "tetra", 10: "tetra", 5: "pyramid", 6: "wedge", 15: "wedge"}
_SOLIDS |= dict.fromkeys([8, 20, 27], "hexahedron")
_SHEETS = {3: "triangle", 6: "triangle", 4: "quad", 8: "quad", 9: "quad"}
_FAMILIES = {  # the digits in a type's name count its nodes
    r"(?:(?:[ADEQ]|DC)?C3D|COH3D|SC|CSS)(\d\d?)": _SOLIDS,
    r"(?:CP[SE]G?|CG?AX|[AD]C(?:2D|AX)|COH2D|(?:SF)?M3D|[RF]3D|D?S|STRI)(\d)": _SHEETS,
    r"(?:T[23]D|R2D|RB[23]D|DC1D)(\d)": {2: "line", 3: "line"},
}
_WITHOUT_SHAPE = ("MASS", "ROTARYI", "SPRING", "DASHPOT", "CONN", "DCOUP", "GAP")
_MOST_FILES = 200


@dataclass
class _Part:
    """Nodes, elements and sets, by the numbers that the file gives them."""

    nodes: list[Floats] = field(default_factory=list)  # number, x, y, z
    elements: list[tuple[str, Ints]] = field(default_factory=list)  # number, nodes
    sets: dict[tuple[str, str], list[Ints]] = field(default_factory=dict)  # by keyword and name

    def copy(self) -> "_Part":
        return _Part([*self.nodes], [*self.elements], {k: [*v] for k, v in self.sets.items()})


def read(data: bytes, folder: Path) -> Soup:
    text = _with_includes(data, folder, [])
    top = part = _Part()
    parts: dict[str, _Part] = {}
    instances: dict[str, tuple[_Part, Floats]] = {}
    unclosed = []
    for keyword, options, body in _keywords(text):
        name = options.get("name", "").lower()
        if keyword in ("part", "instance", "assembly"):
            unclosed.append(keyword)
        if keyword == "part":
            part = parts[name] = _Part()
        elif keyword == "instance":
            part = parts.get(options.get("part", "").lower(), _Part()).copy()
            instances[name] = part, _numbers(body)
        elif keyword in ("endpart", "endinstance", "endassembly"):
            part, unclosed = top, unclosed[:-1]
        elif keyword in ("node", "element", "nset", "elset"):
            owner = instances.get(options.get("instance", "\n").lower())
            _add(owner[0] if owner else part, keyword, options, body, len(text))
        elif keyword in ("ngen", "nfill", "ncopy", "nmap", "elgen", "elcopy") or (
            keyword == "system" and _numbers(body).size
        ):
            raise InputError(f"it builds its mesh with *{keyword.upper()}. Export a flat file.")
    if unclosed:
        raise InputError(f"it ends within a *{unclosed[-1].title()}. {DAMAGED}")
    placed = instances or {name: (part, np.empty(0)) for name, part in parts.items()}
    pieces = [(name, _soup(*item)) for name, item in placed.items() if item[0].elements]
    soup = joined(pieces + [("", _soup(top, np.empty(0)))] * bool(top.elements or not pieces))
    check_ending(soup, text)
    return soup


def _with_includes(data: bytes, folder: Path, seen: list[Path]) -> bytes:
    def included(found: re.Match[bytes]) -> bytes:
        path = folder / decoding.label(found[1]).strip('"').replace("\\", "/")
        seen.append(path)
        if len(seen) > _MOST_FILES:
            raise InputError(f"it includes itself, or more than {_MOST_FILES} files.")
        if not path.is_file():
            raise InputError(f"it includes {path}, which is missing. Put that file beside it.")
        return _with_includes(path.read_bytes(), folder, seen) + b"\n"

    text = re.sub(rb"(?m)^[ \t]*\*\*.*\n?", b"", decoding.plain(data))
    return re.sub(rb"(?im)^[ \t]*\*include[ \t]*,[ \t]*input[ \t]*=([^\n,]*).*", included, text)


def _keywords(text: bytes) -> Iterator[tuple[str, dict[str, str], bytes]]:
    blocks = re.split(rb"\n[ \t]*\*", b"\n" + text)[1:]
    if not blocks:
        raise InputError("it has no *Node or *Element, so it is not Abaqus input. Check its name.")
    for block in blocks:
        line, _, body = re.sub(rb"\A(.*,)[ \t]*\n(?=.*=)", rb"\1", block).partition(b"\n")
        keyword, *pairs = (word.partition("=") for word in decoding.label(line).split(","))
        options = {key.strip().lower(): value.strip().strip('"') for key, _, value in pairs}
        yield keyword[0].replace(" ", "").lower(), options, body


def _numbers(body: bytes) -> Floats:
    return decoding.numbers(body.replace(b",", b" "))


def _kind(name: str) -> tuple[str, int]:
    if beam := re.match(r"(?:B|PIPE)[23]([123])", name):
        return "line", 3 if beam[1] == "2" else 2
    for pattern, kinds in _FAMILIES.items():
        if (found := re.match(pattern, name)) and int(found[1]) in kinds:
            return kinds[int(found[1])], int(found[1])
    raise InputError(f"its elements of type {name!r} cannot be read. Use shells or solids.")


def _add(part: _Part, keyword: str, options: dict[str, str], body: bytes, most: int) -> None:
    family = "nset" if keyword.startswith("n") else "elset"
    if "input" in options:
        raise InputError(f"its *{keyword.title()} has INPUT=. Use *Include on the next line.")
    if keyword == "node":
        values, starts, sizes = decoding.rows(
            re.sub(rb",[ \t]*(?=,)", b",0", body).replace(b",", b" ")
        )
        columns = np.arange(4)  # coordinates that are left out are 0
        padded = np.append(values, np.zeros(4))[starts[:, None] + columns]
        part.nodes.append(np.where(columns < sizes[:, None], padded, 0))
        members = whole(values[starts])
    elif keyword == "element":
        if options.get("type", "").upper().startswith(_WITHOUT_SHAPE):
            return
        (kind, width), values = _kind(options.get("type", "").upper()), _numbers(body)
        if len(values) % (width + 1):
            raise InputError(f"a {kind} does not have {width} nodes. {DAMAGED}")
        table = whole(values).reshape(-1, width + 1)
        part.elements.append(
            (kind, table[:, [0, 1, 3, 2]] if (kind, width) == ("line", 3) else table)
        )
        members = table[:, 0]
    else:
        members = _members(part, family, body, "generate" in options, most)
    if family in options:
        part.sets.setdefault((family, options[family]), []).append(members)


def _members(part: _Part, family: str, body: bytes, generate: bool, most: int) -> Ints:
    members = [np.empty(0, int)]
    if generate:
        for line in body.split(b"\n"):
            if bounds := whole(_numbers(line)).tolist():
                first, last, step = [*bounds, 1, 1][:3]
                if step < 1 or (last - first) // step > most:
                    raise InputError(f"the range {decoding.quoted(line)} is impossible. {DAMAGED}")
                members.append(np.arange(first, last + 1, step))
        return np.concatenate(members)
    words = [word.strip() for word in body.replace(b"\n", b",").split(b",")]
    others = {decoding.label(word).strip('"').lower() for word in words if not word.isdigit()}
    for (kind, name), arrays in part.sets.items():
        members += arrays if kind == family and name.lower() in others else []
    members.append(whole(decoding.numbers(b" ".join(word for word in words if word.isdigit()))))
    return np.unique(np.concatenate(members))


def _soup(part: _Part, placement: Floats) -> Soup:
    nodes = np.concatenate([np.empty((0, 4)), *part.nodes])
    soup, tags = Soup(_placed(nodes[:, 1:], placement)), whole(nodes[:, 0])
    blocks = []
    for kind, table in part.elements:
        cells = decoding.positions(tags, table[:, 1:])
        blocks.append((table[:, 0], cells, soup.add(kind, cells)))
    for (family, name), arrays in part.sets.items():
        members = np.concatenate(arrays)
        if family == "nset":
            soup.groups.append((name, None, np.flatnonzero(np.isin(tags, members))))
        else:
            for numbers, cells, dim in blocks:
                soup.groups.append((name, dim, cells[np.isin(numbers, members)].ravel()))
    return soup


def _placed(points: Floats, placement: Floats) -> Floats:
    """Move an instance by three numbers, then turn it about two points by an angle in degrees."""
    if len(placement) not in (0, 3, 10):
        raise InputError(f"an instance is not placed by 3 or 10 numbers. {DAMAGED}")
    if len(placement):
        points = points + placement[:3]
    if len(placement) == 10 and placement[9]:
        origin, angle = placement[3:6], np.radians(placement[9])
        axis, arms = placement[6:9] - origin, points - origin
        axis = axis / np.linalg.norm(axis)
        along = np.outer(arms @ axis, axis)  # Rodrigues' formula
        turned = np.cos(angle) * (arms - along) + np.sin(angle) * np.cross(axis, arms)
        points = origin + along + turned
    return points
