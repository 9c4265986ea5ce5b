"""Mesh files. Each reader makes a `Soup`; `reading` turns that into a repaired mesh."""
