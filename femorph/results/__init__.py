"""Frames and the run folder."""
