"""Telling a cut-off file from a whole one, in formats that give no count of their cells."""

import numpy as np

from femorph.errors import InputError
from femorph.mesh.files.soup import Soup

_STRAY_NODES = 20  # a whole file often has a few nodes that no cell uses
_TYPED_BY_HAND = 100  # nodes; such files often lack their last line break


def check_ending(soup: Soup, text: bytes) -> None:
    """Look at a file whose last line holds numbers, for nodes that are still waiting for cells.

    With many such nodes, a file that stops within a line is refused, and any other is doubted.
    """
    tail = text[-4096:].rstrip()
    last_line = tail[tail.rfind(b"\n") + 1 :].lstrip()
    has_numbers = last_line.rstrip(b" ,/-")[-1:].isdigit()
    if not soup.blocks or not has_numbers or last_line.startswith((b"#", b"*")):
        return
    used = np.zeros(len(soup.points), bool)
    for nodes in soup.solid + [cells for _, cells in soup.blocks]:
        used[nodes] = True
    unused = len(used) - np.count_nonzero(used)
    is_within_line = not text.rstrip(b" \t").endswith(b"\n")
    if unused > _STRAY_NODES:
        if is_within_line:
            raise InputError(
                f"it seems to be cut off: it stops within a line, and {unused:,} nodes have no "
                "cell. Copy or export it again. If it is whole, end it with a line break."
            )
        soup.doubts.append(f"{unused:,} nodes have no cell, so the file may be cut off.")
    elif is_within_line and len(used) > _TYPED_BY_HAND:
        soup.doubts.append("The last line has no line break, so the file may be cut off.")
