"""From a mesh to its matrices."""
