"""Schemes, step control and linear solvers. Knows vectors and matrices, no meshes or files."""
