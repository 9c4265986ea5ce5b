import meshio
import numpy as np
import pytest

import femorph as fm

pytestmark = pytest.mark.filterwarnings("error::femorph.errors.FemorphWarning")
BY_LIBRARY = [pytest.param(x, marks=pytest.mark.slow) for x in (".vtu", ".vtp", ".vtk", ".xdmf")]
TUBE = fm.cylinder(1, 2, spacing=0.5)


def assert_same(one, other):
    assert np.array_equal(one.points[one.cells], other.points[other.cells])
    for kind in "boundaries", "regions", "fields":
        np.testing.assert_equal(dict(getattr(one, kind)), dict(getattr(other, kind)))


@pytest.mark.parametrize("extension", [".ply", ".msh", *BY_LIBRARY])
@pytest.mark.parametrize("shape", [TUBE, fm.interval(1, spacing=0.2)], ids=["surface", "curve"])
def test_fields_and_names_are_read_back_the_same(tmp_path, capfd, shape, extension):
    mesh = shape.with_region("côté droit", "x > 0.5").with_field("x", shape.points[:, 0] + 0.1)
    mesh = mesh.with_field('<μ & "5%">', np.arange(len(mesh.points)))
    mesh.write(path := tmp_path / "new folder" / f"a{extension.upper()}")
    assert_same(fm.read_mesh(path), mesh)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("extension", [".obj", ".stl", ".off", ".mesh", ".inp"])
def test_a_format_without_fields_says_so_and_keeps_the_shape(tmp_path, capfd, extension):
    path = tmp_path / f"a{extension}"
    with pytest.warns(
        fm.FemorphWarning, match=r"fields \(auxin\) and the boundaries \(bottom, top"
    ):
        TUBE.with_field("auxin", TUBE.points[:, 2]).write(path)
    mesh = fm.read_mesh(path)
    assert np.array_equal(mesh.points[mesh.cells], TUBE.points[TUBE.cells])
    mesh.write(path)  # its rims are found again, so nothing is lost
    assert_same(fm.read_mesh(path), mesh)
    assert capfd.readouterr() == ("", "")


def test_another_program_reads_our_ply(tmp_path):
    TUBE.with_field("height", TUBE.points[:, 2]).write(tmp_path / "a.ply")
    other = meshio.read(tmp_path / "a.ply")
    assert np.array_equal(other.points[other.cells[0].data], TUBE.points[TUBE.cells])
    assert np.array_equal(other.point_data["height"], TUBE.points[:, 2])


def test_periodic_edges_are_opened_with_a_warning(tmp_path):
    with pytest.warns(fm.FemorphWarning, match="periodic"):
        fm.rectangle(2, 3, spacing=0.5, periodic=True).write(tmp_path / "a.ply")
    assert fm.read_mesh(tmp_path / "a.ply").measure == pytest.approx(6)


def test_curved_cells_keep_their_nodes_with_a_warning(tmp_path):
    mesh = fm.sphere(1, spacing=0.5, order=2)
    with pytest.warns(fm.FemorphWarning, match="curved"):
        mesh.write(tmp_path / "a.ply")
    assert np.array_equal(fm.read_mesh(tmp_path / "a.ply").points, mesh.points)


def test_what_cannot_be_written_is_refused_and_the_old_file_stays(tmp_path):
    (old := tmp_path / "a.stl").write_text("old")
    with pytest.raises(fm.InputError, match="cannot hold a curve"):
        fm.interval(1, spacing=0.5).write(old)
    with pytest.raises(fm.InputError, match=r"Did you mean '\.ply'"):
        TUBE.write(tmp_path / "a.plyy")
    with pytest.raises(fm.InputError, match="Cannot write"):
        TUBE.write(old / "a.ply")
    assert ([*tmp_path.iterdir()], old.read_text()) == ([old], "old")
