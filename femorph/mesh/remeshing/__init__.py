"""Well-shaped cells of a given size, on the same curve or surface."""

from femorph.mesh.remeshing.faults import needs_remeshing
from femorph.mesh.remeshing.renewal import remesh, remeshed

__all__ = ["needs_remeshing", "remesh", "remeshed"]
