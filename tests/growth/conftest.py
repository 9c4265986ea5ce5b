import numpy as np
import pytest

import femorph as fm


@pytest.fixture(scope="session")
def heat():
    """Diffusion alone."""
    return fm.Model(reactions={"u": "0"}, diffusion={"u": "D"}, parameters={"D": 1.0})


@pytest.fixture(scope="session")
def grow(heat):
    """Run diffusion alone on a growing mesh."""

    def run(mesh, growth, until, u=1.0, **options):
        options = {"frames": 2, "progress": False} | options
        return fm.simulate(heat, mesh, until, initial={"u": u}, growth=growth, **options)

    return run


@pytest.fixture(scope="session")
def radii():
    return lambda frame: np.linalg.norm(frame.mesh.points, axis=1)
