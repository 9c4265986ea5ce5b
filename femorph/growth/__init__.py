"""How a mesh moves."""
