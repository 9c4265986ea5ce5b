"""Joins a model, a mesh and a growth law into a run."""
