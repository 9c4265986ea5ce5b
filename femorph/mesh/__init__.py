"""Geometry: the mesh, shapes, files, repair and remeshing."""
