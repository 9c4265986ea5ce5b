import pytest

import femorph as fm

LINE = """\
title = "Peaks on a line"
until = 20
frames = 5
seed = 3
remesh = false

[model.reactions]
u = "a - u + u^2*v"
v = "b - u^2*v"

[model.diffusion]
u = 1
v = "Dv"

[model.parameters]
a = 0.1
b = 0.9
Dv = 40

[mesh]
shape = "interval"
length = 30
spacing = 0.5

[initial]
u = "1 + 0.1*random"

[boundary.left]
v = { type = "Flux", inward = -0.002 }
"""


@pytest.fixture
def line():
    """The text of a small case."""
    return LINE


@pytest.fixture
def read(tmp_path):
    """A function that saves text or bytes as a case file, and reads it."""

    def read(content, changes=None, **options):
        path = tmp_path / "mine.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return fm.read_case(path, changes, **options)

    return read


@pytest.fixture
def faults(read):
    """A function that returns the message with which a case is refused."""

    def faults(*arguments, **options):
        with pytest.raises(fm.InputError) as caught:
            read(*arguments, **options)
        return str(caught.value)

    return faults
