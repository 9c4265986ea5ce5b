"""Case files, the bundled cases and sweeps."""
