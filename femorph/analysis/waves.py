"""The strongest wavelength of a field on any mesh, found without its eigenmodes.

Lanczos's iteration, started from the field, gives a Gauss rule for the way in which its power is
spread over the eigenvalues k² of the Laplacian (Golub and Meurant 2010).
"""

import math
from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np
from scipy.linalg import eigh_tridiagonal
from scipy.sparse import diags_array

from femorph.analysis.field import Field
from femorph.arrays import Floats

_BAND = 0.15
"""Waves count as one if the logarithms of their lengths are about this close."""


def dominant_wavelength(field: Field) -> float:
    """Return 2π/k for the band of waves that has most of the power; NaN if the field is flat."""
    if field.is_flat:
        return math.nan
    mesh = field.mesh
    k = _wave_number(field)
    if mesh.order == 1 and k > 0:
        # Linear cells of length h give a wave k the eigenvalue (2/h)² sin²(kh/2). On a surface,
        # h² is 0.75 (squares) to 0.87 (equilateral triangles) of a node's area.
        share = float(field.weights @ mesh._node_measures)
        half = (share if mesh.dim == 1 else math.sqrt(0.82 * share)) / 2
        k = math.asin(min(k * half, 1)) / half
    return 2 * math.pi / k if k > 0 else math.nan


def _wave_number(field: Field) -> float:
    mass, stiffness = field.mesh._node_measures, field.stiffness
    root = np.sqrt(mass)
    start = root * field.deviations
    steps = _lanczos(lambda x: stiffness @ (x / root) / root, start)
    taken: list[tuple[float, float]] = []
    for count in (48, 96, 192, 384):
        taken += islice(steps, count - len(taken))
        squares, power = _lines(taken)
        k = _strongest(squares, power, field)
        # After m steps the lines are about π k_max / 2m apart.
        if len(taken) < count or count * k >= 12 * math.sqrt(squares.max()):
            return k

    # The waves are far longer than the smallest cells. The inverse spreads the long ones out.
    from scipy.sparse.linalg import splu

    shift = max(k, 1 / np.ptp(field.mesh.points, axis=0).max()) ** 2
    factors = splu((stiffness + diags_array(shift * mass)).tocsc())
    inverses, power = _lines(
        list(islice(_lanczos(lambda x: root * factors.solve(root * x), start), 96))
    )
    return _strongest(1 / np.maximum(inverses, 1e-300) - shift, power, field)


def _lanczos(operator: Callable[[Floats], Floats], start: Floats) -> Iterator[tuple[float, float]]:
    """Yield the rows of the tridiagonal matrix: the diagonal entry, and the one after it."""
    previous, vector, beta = 0 * start, start / np.linalg.norm(start), 0.0
    while True:
        following = operator(vector) - beta * previous
        alpha = float(vector @ following)
        following -= alpha * vector
        beta = float(np.linalg.norm(following))
        yield alpha, beta
        if beta <= 1e-10 * abs(alpha):
            return
        previous, vector = vector, following / beta


def _lines(rows: list[tuple[float, float]]) -> tuple[Floats, Floats]:
    """Return the points and weights of the Gauss rule."""
    diagonal, beside = np.array(rows).T
    values, vectors = eigh_tridiagonal(diagonal, beside[:-1], lapack_driver="stev")
    return values, vectors[0] ** 2


def _strongest(squares: Floats, power: Floats, field: Field) -> float:
    """Return the middle of the strongest band, or of a longer wave's that is nearly as strong.

    The second choice keeps the harmonics of narrow spikes from passing for the pattern.
    """
    # Separate parts of a mesh, each at its own level, have power at k = 0.
    waves = (squares * field.mesh.measure ** (2 / field.mesh.dim) > 1e-4) & (power > 1e-12)
    if not waves.any():
        return 0.0
    logs, power = np.log(squares[waves]) / 2, power[waves]

    def near(middle: float | Floats) -> Floats:
        return power * np.exp(-(((logs - middle) / _BAND) ** 2) / 2)

    strengths = near(logs[:, None]).sum(axis=1)
    middle = logs[strengths >= 0.7 * strengths.max()].min()
    for _ in range(30):  # climb to the top of that band
        middle = np.average(logs, weights=near(middle))
    return math.exp(middle)
