"""An order of elimination that keeps factors sparse: nested dissection (George and Liu, 1978).

On a sphere it halves the work of factoring, compared with SuperLU's minimum degree.
"""

import numpy as np

from femorph.arrays import Ints
from femorph.compiled import compiled


@compiled
def _search(
    indptr: Ints, indices: Ints, root: int, piece: Ints, level: Ints, queue: Ints, name: int
) -> int:
    """Queue the nodes of `root`'s piece by distance, rename them, and return their number."""
    old, piece[root], level[root], queue[0] = piece[root], name, 0, root
    head, tail = 0, 1
    while head < tail:
        node = queue[head]
        head += 1
        for entry in range(indptr[node], indptr[node + 1]):
            other = indices[entry]
            if piece[other] == old:
                piece[other], level[other], queue[tail] = name, level[node] + 1, other
                tail += 1
    return tail


@compiled
def _narrowest(level: Ints, queue: Ints, size: int) -> tuple[int, int, float]:
    """Return the start and end in the queue of the level that cuts best, and what that costs."""
    best, start = (0, size, np.inf), 0
    for end in range(1, size):
        if level[queue[end]] != level[queue[start]]:
            cost = (end - start) / (start * (size - end)) if start else np.inf
            if cost < best[2]:
                best = start, end, cost
            start = end
    return best


@compiled
def elimination_order(indptr: Ints, indices: Ints) -> Ints:
    """Return the nodes of a symmetric pattern, each cut after the two sides that it parts."""
    count = len(indptr) - 1
    order, piece = np.empty(count, np.int64), np.zeros(count, np.int64)
    level, queue = np.empty(count, np.int64), np.empty(count, np.int64)
    waiting, height = (
        np.empty(8 * count, np.int64),
        0,
    )  # a stack of nodes whose pieces are to be cut
    name, left, first = 0, count, 0
    while left:
        if height:
            height -= 1
            root = waiting[height]
        else:
            root, first = first, first + (piece[first] < 0)
        if piece[root] < 0:
            continue
        # Cuts are level sets of the distance. Try a few roots, each far from the one before.
        chosen, lowest = root, np.inf
        for attempt in range(5):
            name += 1
            source = chosen if attempt == 4 else root
            size = _search(indptr, indices, source, piece, level, queue, name)
            start, end, cost = _narrowest(level, queue, size)
            if cost < lowest:
                chosen, lowest = root, cost
            root = queue[size - 1 if attempt != 1 else start]
        for place in range(start, end):
            node, parts = queue[place], end == size
            for entry in range(indptr[node], indptr[node + 1]):
                other = indices[entry]
                if piece[other] == name and level[other] != level[node]:
                    parts |= level[other] > level[node]
                    if height < len(waiting):
                        waiting[height] = other
                        height += 1
            if parts:
                left -= 1
                order[left], piece[node] = node, -1
    return order
