from pathlib import Path

import pytest

import femorph as fm
from femorph.mesh import geometry
from femorph.mesh.quality import angles

FOLDER = Path(__file__).parents[3] / "meshes"


@pytest.mark.parametrize(
    ("name", "euler_number", "names"),
    [
        ("body", 2, {"head", "neck", "trunk", "legs", "tail"}),
        ("limb-bud", 1, {"base", "ridge"}),
        ("leaf", 1, {"base", "margin", "midrib"}),
    ],
)
def test_each_is_a_sound_sphere_or_disk_with_its_names(name, euler_number, names):
    mesh = fm.read_mesh(FOLDER / f"{name}.ply")
    assert mesh.repairs == ()
    assert len(mesh.points) - len(geometry.edges(mesh.cells)) + len(mesh.cells) == euler_number
    assert angles(mesh).min() > 10
    assert {*mesh.boundaries, *mesh.regions} == names
