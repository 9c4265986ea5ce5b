"""The random numbers of a run that are drawn outside its steps. All follow from the seed."""

import hashlib

import numpy as np

from femorph.arrays import Floats
from femorph.mesh.mesh import Mesh
from femorph.models.coefficients import FrozenNoise


def key(seed: int, *purpose: str | float) -> int:
    """Return a 63-bit seed of its own for each purpose."""
    digest = hashlib.sha256(repr((seed, *purpose)).encode()).digest()
    return int.from_bytes(digest[:8], "little") >> 1


def uniform(count: int, seed: int, *purpose: str | float) -> Floats:
    """Return `count` independent numbers between -1 and 1."""
    return np.random.default_rng(key(seed, *purpose)).uniform(-1, 1, count)


def by_node(noise: FrozenNoise, mesh: Mesh) -> bool:
    """Tell whether each node is a grain of its own, since the mesh resolves no finer ones."""
    return (mesh.measure / len(mesh.points)) ** (1 / mesh.dim) > 0.75 * noise.grain


def frozen(noise: FrozenNoise, mesh: Mesh, seed: int, name: str, time: float) -> Floats:
    """Return a value per node, with one draw for each cube of side `grain`.

    The draw is a hash of the cube, so a finer mesh, or tissue laid later, finds the same field.
    """
    if by_node(noise, mesh):
        draws = uniform(len(mesh.points), seed, "frozen", name, time)
    else:
        bits = np.full(len(mesh.points), key(seed, "frozen", name), np.uint64)
        for cube in np.floor(mesh.points.T / noise.grain + 1e-6).astype(np.int64):
            bits ^= cube.view(np.uint64)
            for _ in range(3):  # any odd multiplier mixes upward, and the shift back down
                bits *= np.uint64(0x9E3779B97F4A7C15)
                bits ^= bits >> np.uint64(29)
        draws = bits / 2.0**63 - 1
    return noise.mean * (1 + noise.amplitude * draws)
