"""From what a file holds to a mesh."""

from collections import defaultdict
from urllib.parse import unquote

import numpy as np

from femorph.arrays import Floats, Ints
from femorph.errors import InputError
from femorph.mesh.files import names, polygons
from femorph.mesh.files.decoding import POINT_CLOUD
from femorph.mesh.files.skin import skin
from femorph.mesh.files.soup import DIMENSIONS, Soup
from femorph.mesh.mesh import Mesh
from femorph.mesh.repair.draft import Draft
from femorph.mesh.selection import mask

_LARGEST = 1e60  # an area is found from the fourth power of the coordinates


def build(soup: Soup, repair: bool) -> tuple[Mesh, list[str]]:
    """Return the mesh of triangles or segments, and any signs that the file was cut off."""
    draft = Draft(_points(soup))
    if repair:
        draft.weld_seams()
    cells, inside = _cells(soup, draft, repair)
    cells = draft.mended(cells) if repair else draft.with_size(cells)
    if not len(cells):
        raise InputError("none of its cells has any area or length. Export it again.")
    is_used = mask(cells, len(draft.points))
    is_stray = ~is_used & (draft.target == np.arange(len(is_used)))
    is_stray[inside] = False
    draft.done["Dropped {} unused node{s}."] += is_stray.sum()
    kept, number = np.flatnonzero(is_used), np.where(is_used, np.cumsum(is_used) - 1, -1)
    points, rim = draft.points.take(kept, axis=0), number[draft.joints(cells).rim]
    fields = _fields(soup, kept, cells.shape[1] - 1)
    boundaries, regions = _groups(soup, number.take(draft.target), rim)
    mesh = Mesh(
        points,
        number.take(cells),
        boundaries=boundaries or names.rims(points, rim),
        regions=regions,
        fields=fields,
    )
    doubts = soup.doubts if len(rim) else []
    return mesh._replace(repairs=tuple(dict.fromkeys(doubts + soup.notes + draft.report()))), doubts


def _points(soup: Soup) -> Floats:
    if not len(soup.points):
        raise InputError("it has no nodes, so it is empty, cut off or not a mesh. Export it again.")
    points = soup.in_space()
    if not -_LARGEST < points.min() <= points.max() < _LARGEST:
        node = np.flatnonzero(~(np.abs(points) < _LARGEST).all(axis=1))[0]
        raise InputError(
            f"node {node} (counting from 0) has a coordinate that is NaN, infinite or absurdly "
            f"large: {points[node].tolist()}. Mend or delete that node."
        )
    return points


def _cells(soup: Soup, draft: Draft, repair: bool) -> tuple[Ints, Ints]:
    """Return the triangles, or if there are none the segments; and the nodes of any volumes."""
    alike = defaultdict[tuple[str, int], list[Ints]](list)
    for kind, cells in soup.blocks:
        alike[kind, cells.shape[1]].append(cells)
    blocks = [(kind, np.concatenate(listed)) for (kind, _), listed in alike.items()]
    top = max((DIMENSIONS[kind] for kind, _ in blocks), default=0)
    if top == 0:
        raise InputError(
            f"it has {len(soup.points):,} points but no faces, so it is a point cloud or is cut "
            f"off. {POINT_CLOUD}"
        )
    inside = np.empty(0, np.int64)
    if top == 1:
        lines = dict(blocks)["line"]
        return draft.distinct(lines) if repair else lines, inside
    faces = [draft.distinct(x) if repair else x for kind, x in blocks if kind == "polygon"]
    if top == 3:
        volumes = {kind: draft.distinct(x) for kind, x in blocks if DIMENSIONS[kind] == 3}
        inside = draft.target[np.concatenate(soup.solid)]
        # Faces on the nodes of a volume only mark a part of it. Others are sheets of their own.
        is_inside = mask(inside, len(draft.points))
        faces = skin(volumes) + [x[~is_inside[x].all(axis=1)] for x in faces]
        soup.notes.append("Took the skin of the volume.")
    cells = np.concatenate([polygons.triangles(draft.points, x) for x in faces])
    was_cut = any(x.shape[1] > 3 for x in faces)
    return draft.distinct(cells) if repair and was_cut else cells, inside


def _fields(soup: Soup, kept: Ints, dim: int) -> dict[str, Floats]:
    """Return the fields on the kept nodes. Those that stand for names join the groups instead."""
    fields = {}
    for code, values in soup.fields.items():
        name = unquote(code)
        prefix, colon, group = name.partition(":")
        if group and prefix + colon in (names.BOUNDARY, names.REGION):
            is_boundary = prefix + colon == names.BOUNDARY
            soup.groups.append((group, dim - is_boundary, np.flatnonzero(values == 1)))
        elif np.isfinite(values[kept]).all():
            fields[name] = values[kept]
        else:
            soup.notes.append(
                f"Left out the field {name!r}, which is NaN or missing at some nodes."
            )
    return fields


def _groups(soup: Soup, number: Ints, rim: Ints) -> tuple[dict[str, Ints], dict[str, Ints]]:
    """Return the boundaries and the regions, given the new `number` of each node, or -1."""
    members = defaultdict[tuple[str, int | None], list[Ints]](list)
    for name, dim, nodes in soup.groups:
        members[name, dim].append(nodes)
    is_on_rim = mask(rim, len(number))
    boundaries: dict[str, Ints] = {}
    regions: dict[str, Ints] = {}
    for (name, dim), listed in members.items():
        nodes = number[np.concatenate(listed)]
        if name and len(kept := nodes[nodes >= 0]):
            is_boundary = is_on_rim[kept].all() if dim is None else dim < rim.shape[1]
            sets = boundaries if is_boundary else regions
            sets[name] = np.append(sets.get(name, kept[:0]), kept)
        elif name and len(nodes):
            soup.notes.append(f"Left out the group {name!r}, which is not on the mesh.")
    return boundaries, regions
