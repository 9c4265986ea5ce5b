"""Just enough extra diffusion to keep a drifting species non-negative and free of ripples.

This is algebraic flux correction (Kuzmin and Turek, 2002): diffusion is added to the matrix pair by
pair, so it conserves the amount on any cells. A solution that the mesh resolves gets none of it.
"""

import numpy as np

from femorph.arrays import Floats, Ints
from femorph.compiled import vectorised
from femorph.fem.assembler import Assembler

STEEPEST = 4.0
"""A neighbour counts for no more than this multiple of a node's value in draining that node."""
RIPPLE = 0.002
"""Differences between neighbours that are small against this share of the range are smooth."""


class Limiter:
    """Limits matrices on an assembler's pattern."""

    def __init__(self, assembler: Assembler) -> None:
        indptr, indices = assembler.indptr.view(np.uint32), assembler.indices.view(np.uint32)
        mirror, diagonal = np.empty_like(indices), np.empty_like(indptr[1:])
        mirror[assembler.places] = assembler.places.swapaxes(1, 2)
        diagonal[assembler.cells] = assembler.places.diagonal(0, 1, 2)
        self._pattern = indptr, indices, mirror, diagonal

    def limit(
        self, drift: Floats, diffusion: Floats, unit: Floats, u: Floats, signed: bool
    ) -> None:
        """Add to the entries `drift` what the values `u`, (n,), need.

        `diffusion` is the species' own stiffness, and `unit` that of unit diffusion. If the species
        is `signed`, only its ripples are damped.
        """
        (indptr, indices, _, diagonal), span = self._pattern, float(np.ptp(u))
        rough = _roughness(indptr, indices, diagonal, drift, diffusion, unit, u, span)
        _add_diffusion(*self._pattern, drift, diffusion, rough, np.maximum(u, 0), signed)


@vectorised
def _roughness(
    indptr: Ints,
    indices: Ints,
    diagonal: Ints,
    drift: Floats,
    diffusion: Floats,
    unit: Floats,
    u: Floats,
    span: float,
) -> Floats:
    """Return the share of upwinding that each node needs: (1 - 2/Pe) α², if the cell Péclet > 2.

    α is near 1 at a kink, and O(h) or less where u is smooth (Jameson, Schmidt and Turkel, 1981).
    """
    rough = np.zeros(len(u))
    for i in range(len(u)):
        speed = 0.0
        for entry in range(indptr[i], indptr[i + 1]):
            speed += abs(drift[entry])
        speed -= abs(drift[diagonal[i]])
        if speed > diffusion[diagonal[i]]:
            bend, slope = 0.0, RIPPLE * span * unit[diagonal[i]] + 1e-300
            for entry in range(indptr[i], indptr[i + 1]):
                flux = unit[entry] * (u[indices[entry]] - u[i])
                bend, slope = bend + flux, slope + abs(flux)
            rough[i] = (1 - diffusion[diagonal[i]] / speed) * (bend / slope) ** 2
    return rough


@vectorised
def _add_diffusion(
    indptr: Ints,
    indices: Ints,
    mirror: Ints,
    diagonal: Ints,
    drift: Floats,
    diffusion: Floats,
    rough: Floats,
    u: Floats,
    signed: bool,
) -> None:
    """A positive entry Aᵢⱼ drains node i at the rate Aᵢⱼ uⱼ, even when it is empty.

    The diffusion Aᵢⱼ (1 - STEEPEST uᵢ/uⱼ) makes that rate vanish with uᵢ.
    """
    for i in range(len(u)):
        for entry in range(indptr[i], diagonal[i]):
            j = indices[entry]
            low, high, share = min(u[i], u[j]), max(u[i], u[j]), max(rough[i], rough[j])
            steep = not signed and STEEPEST * low <= high
            if share == 0 and not steep:
                continue
            here, there = drift[entry], drift[mirror[entry]]
            added = share * max(here, there, 0.0)
            if steep:
                drain = max(here, there) if high == 0 else here if u[i] < u[j] else there
                needed = (drain + diffusion[entry]) * (1 - STEEPEST * low / (high + 1e-300))
                added = max(added, needed)
            drift[entry] -= added
            drift[mirror[entry]] -= added
            drift[diagonal[i]] += added
            drift[diagonal[j]] += added
