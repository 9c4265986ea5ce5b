"""Telling a cut-off file from a whole one, in formats that give no count of their cells."""

import numpy as np

from femorph.errors import InputError
from femorph.mesh.files.soup import Soup

_STRAY_NODES = 20  # a whole file often has a few nodes that no cell uses


def check_ending(soup: Soup, text: bytes) -> None:
    """Refuse a file that stops within a line of numbers while many nodes still have no cell."""
    last_line = text[text.rfind(b"\n") + 1 :]
    if not soup.blocks or not last_line.rstrip(b" ,/-")[-1:].isdigit() and last_line.strip() != b"f":
        return
    if last_line.lstrip().startswith((b"#", b"*")):
        return
    used = np.zeros(len(soup.points), bool)
    for _, cells in soup.blocks:
        used[cells] = True
    unused = len(used) - np.count_nonzero(used)
    if unused > _STRAY_NODES and not soup.notes:
        raise InputError(
            f"it seems to be cut off: it stops within a line, and {unused:,} nodes have no cell. "
            "Copy or export it again. If it is whole, end its last line with a line break."
        )
