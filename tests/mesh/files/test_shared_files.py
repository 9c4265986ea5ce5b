"""Public files, against areas and topologies that other programs found."""

import json

import numpy as np
import pytest
from mesh_samples import diffused, volume

import femorph as fm
from femorph.mesh.parts import part_labels

pytestmark = pytest.mark.slow
AFTER_REPAIR = {"bunny.vtu": {"area": 0.05647616}, "angle_block.STL": {"closed": True}}


def test_every_file_has_its_area_and_topology_and_conserves_the_amount(
    shared_meshes, subtests, capfd
):
    for entry in json.loads((shared_meshes / "manifest.json").read_text()):
        with subtests.test(entry["file"]):
            entry |= AFTER_REPAIR.get(entry["file"], {})
            mesh = fm.read_mesh(shared_meshes / entry["file"])
            assert capfd.readouterr() == ("", "")
            assert mesh.measure == pytest.approx(entry["area"], rel=entry["area_rtol"])
            assert part_labels(mesh).max() + 1 == entry["components"]
            assert bool(mesh.boundaries) != entry["closed"]
            assert not entry["closed"] or volume(mesh) > 0
            first, last = diffused(mesh, progress=False)
            assert last.integral("u") == pytest.approx(first.integral("u"), rel=1e-9)
            assert np.std(last["u"]) < 0.9 * np.std(first["u"])


@pytest.mark.parametrize(
    "name", ["mesh_meristem_full_T0.ply", "example_hippocampus.vtk", "spot.obj"]
)
def test_a_scan_holds_as_many_spots_as_a_sphere_of_its_area(shared_meshes, name):
    model = fm.models.schnakenberg(a=0.1, b=0.9, Du=1, Dv=40)
    scan = fm.read_mesh(shared_meshes / name).largest_part().scaled(area=4500).remeshed(1)
    found, expected = (
        len(fm.peaks(mesh, fm.simulate(model, mesh, until=300, seed=1).final["u"]))
        for mesh in (scan, fm.sphere(1, spacing=0.05).scaled(area=4500))
    )
    assert found == pytest.approx(expected, rel=0.35)
