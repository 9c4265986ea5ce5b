"""Mending the faults of real meshes, without moving the surface."""
