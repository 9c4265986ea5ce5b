"""What meshio reads, as a soup."""

from collections.abc import Callable
from functools import partial

import meshio
import numpy as np
from meshio._helpers import reader_map  # meshio.read would print the cause of a failure, and exit

from femorph.mesh.files import decoding
from femorph.mesh.files.soup import Soup

_TAGS = ("gmsh:physical", "medit:ref", "netgen:index", "su2:tag", "nastran:ref", "ugrid:ref")


def readers(extension: str) -> list[Callable[[str], Soup]]:
    """Return a reader for each of meshio's formats that has this extension."""
    return [partial(_read, name) for name in meshio.extension_to_filetypes[extension]]


def _read(form: str, path: str) -> Soup:
    mesh = reader_map[form](path)
    soup = Soup(np.asarray(mesh.points))
    for name, values in mesh.point_data.items():
        if not name.startswith("gmsh:") and name not in _TAGS:
            soup.add_field(name, np.asarray(values))
    blocks = [decoding.whole(np.asarray(block.data)) for block in mesh.cells]
    dims = [soup.add(block.type, cells) for block, cells in zip(mesh.cells, blocks, strict=True)]
    top = [k for k, dim in enumerate(dims) if dim == max(dims)]
    for name, arrays in mesh.cell_data.items():
        if name in _TAGS:
            physical = mesh.field_data.items() if form == "gmsh" else []
            for cells, dim, tags in zip(blocks, dims, arrays, strict=True):
                names = {int(tag): name for name, (tag, of) in physical if of == dim}
                soup.add_tags(dim, cells, decoding.whole(tags), names)
        elif not name.startswith("gmsh:"):
            soup.add_cell_field(
                name,
                np.concatenate([arrays[k] for k in top]).squeeze(),
                np.concatenate([blocks[k].ravel() for k in top]),
                np.concatenate([np.full(len(blocks[k]), blocks[k].shape[1]) for k in top]),
            )
    for name, nodes in mesh.point_sets.items():
        soup.check(nodes := np.asarray(nodes, int))
        soup.groups.append((str(name), None, nodes))
    for name, members in mesh.cell_sets.items():
        for cells, dim, which in zip(blocks, dims, members, strict=False):
            if which is not None and not name.startswith("gmsh:"):
                soup.groups.append((name, dim, cells[np.asarray(which, int)].ravel()))
    return soup
