import json
import shutil
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import femorph as fm
from femorph.results import index
from femorph.results.frame_files import mesh_arrays

MODEL = fm.models.schnakenberg()
VERSION_1 = Path(__file__).with_name("version-1")
pytestmark = pytest.mark.filterwarnings("ignore::femorph.FemorphWarning")


def run(output=None, mesh=None, **options):
    mesh = mesh or fm.interval(20, 0.5)
    return fm.simulate(MODEL, mesh, 4, **{"frames": 3, "seed": 1, "output": output} | options)


def contents(folder):
    files = [path for path in folder.rglob("*") if path.is_file() and path.suffix != ".lock"]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


ODD_NAME = 'a <b> & "c" %20 μ\n'
MESHES = {
    "sphere": lambda: fm.sphere(3, 1),
    "curved": lambda: fm.disk(3, 1, order=2),
    "curved ring": lambda: fm.ring(10, 1, order=2),
    "periodic": lambda: fm.rectangle(4, 3, 1, periodic=True),
    "curved and periodic": lambda: fm.rectangle(4, 3, 1, periodic="x", order=2),
    "odd names": lambda: (
        fm.interval(2, 1).with_region(ODD_NAME, [1]).with_field(ODD_NAME, [1, 2, 3])
    ),
}


@pytest.mark.parametrize("kind", MESHES)
def test_a_frame_comes_back_bit_for_bit(tmp_path, kind):
    mesh = MESHES[kind]()
    run(tmp_path, mesh)
    for loaded, kept in zip(fm.load(tmp_path), run(None, mesh), strict=True):
        assert loaded.time == kept.time
        np.testing.assert_equal(dict(loaded), dict(kept))
        np.testing.assert_equal(mesh_arrays(loaded.mesh), mesh_arrays(mesh))


@pytest.mark.parametrize("kind", MESHES)
def test_vtk_reads_every_kind_of_mesh_at_its_true_size(tmp_path, kind):
    import pyvista

    result = run(tmp_path, MESHES[kind]())
    grid = pyvista.read(tmp_path / "frames" / "000002.vtu")
    sizes = grid.compute_cell_sizes()["Length" if result.final.mesh.dim == 1 else "Area"]
    assert sizes.sum() == pytest.approx(result.final.mesh.measure, rel=0.02)
    assert set(grid["u"]) == set(result.final["u"])


def test_the_pvd_reader_sees_the_times_points_and_fields_of_a_remeshed_run(tmp_path):
    import pyvista

    options = {"mesh": fm.sphere(3, 1), "growth": fm.UniformGrowth("1 + t/4")}
    run(tmp_path, **options)
    reader, kept = pyvista.get_reader(tmp_path / "run.pvd"), run(**options)
    assert reader.time_values == [0, 2, 4]
    assert len(kept.final.mesh.points) > 2 * len(kept[0].mesh.points)
    for frame in kept:
        reader.set_active_time_value(frame.time)
        grid = reader.read()[0]
        np.testing.assert_array_equal(grid.points, frame.mesh.points)
        np.testing.assert_array_equal(grid.cells_dict[5], frame.mesh.cells)
        np.testing.assert_array_equal(grid["v"], frame["v"])


def test_a_folder_of_format_version_1_still_opens():
    """The run is du/dt = -k u with k = 1/2, from u = 1 + x, on a square that grows as 1 + t."""
    result = fm.load(VERSION_1)
    assert (result.seed, result.times.tolist(), result.species) == (5, [0, 0.5, 1], ("u",))
    for frame in result:
        scale = 1 + frame.time
        exact = (1 + frame.mesh.points[:, 0] / scale) * np.exp(-frame.time / 2) / scale**2
        np.testing.assert_allclose(frame["u"], exact, rtol=1e-5)
        np.testing.assert_allclose(frame.mesh.periods, [0, 3 * scale, 0])
        assert frame.mesh.boundaries["left"].tolist() == [0, 4, 8]
        assert frame.parameters["k"].tolist() == [0.5] * 12


def test_a_folder_of_format_version_1_can_still_be_extended(tmp_path):
    final = fm.resume(shutil.copytree(VERSION_1, tmp_path / "copy"), until=2).final
    exact = (1 + final.mesh.points[:, 0] / 3) * np.exp(-1) / 9
    np.testing.assert_allclose(final["u"], exact, rtol=1e-5)


def test_the_header_records_a_drawn_seed_and_the_versions(tmp_path):
    first = run(tmp_path, seed=None)
    header = json.loads((tmp_path / "run.json").read_text())
    assert (header["version"], header["finished"]) == (1, True)
    assert header["versions"][0]["numpy"] == np.__version__
    np.testing.assert_array_equal(run(seed=header["seed"]).final["u"], first.final["u"])


def test_a_run_is_never_overwritten_unasked(tmp_path):
    run(tmp_path)
    before = contents(tmp_path)
    with pytest.raises(fm.InputError, match="already holds a run"):
        run(tmp_path, seed=2)
    with pytest.raises(fm.InputError, match="rtol"):
        run(tmp_path, overwrite=True, rtol=-1)
    assert contents(tmp_path) == before


def test_overwriting_deletes_only_our_own_files(tmp_path):
    folder = tmp_path / "run"
    old = run(folder, frames=6)
    mine = [folder / "notes.txt", folder / "u.png", folder / "frames" / "mine.vtu", tmp_path / "x"]
    for path in mine:
        path.write_text("mine")
    header = json.loads((folder / "run.json").read_text())
    (folder / "run.json").write_text(json.dumps(header | {"files": ["../x", str(mine[-1])]}))
    assert len(run(folder, overwrite=True, seed=2)) == 3
    assert all(path.read_text() == "mine" for path in mine)
    assert len(list(folder.glob("frames/0*.vtu"))) == 3
    with pytest.raises(fm.InputError, match="has been replaced"):
        old[0]


@pytest.mark.parametrize("name", ["run.json", "run.pvd", "frames"])
def test_a_foreign_file_with_one_of_our_names_stops_the_run(tmp_path, name):
    (tmp_path / name).write_text("{}")
    with pytest.raises(fm.InputError, match=name):
        run(tmp_path, overwrite=True)
    assert contents(tmp_path) == {name: b"{}"}


def test_a_second_writer_is_refused_while_a_reader_sees_the_finished_frames(tmp_path):
    def meddle(frame):
        if frame.time > 2 and not seen:
            seen.extend(fm.load(tmp_path).times)
            for second in (lambda: run(tmp_path, overwrite=True), lambda: fm.resume(tmp_path)):
                with pytest.raises(fm.InputError, match="Another run is writing"):
                    second()

    seen = []
    assert len(run(tmp_path, stop=meddle)) == 3
    assert seen == [0, 2]


def test_a_newer_format_is_refused_by_its_version(tmp_path):
    (tmp_path / "run.json").write_text('{"format": "femorph run", "version": 2}')
    for use in (fm.load, fm.resume, lambda folder: run(folder, overwrite=True)):
        with pytest.raises(fm.InputError, match="format version 2"):
            use(tmp_path)


def test_a_damaged_frame_is_named_and_spoils_no_other(tmp_path):
    run(tmp_path)
    path = tmp_path / "frames" / "000001.vtu"
    data = bytearray(path.read_bytes())
    data[-200] = ord("A") if data[-200] != ord("A") else ord("B")
    path.write_bytes(data)
    result = fm.load(tmp_path / "run.pvd")
    assert result[0].time == 0
    with pytest.raises(fm.InputError, match=r"000001\.vtu is missing or damaged"):
        result[1]


def test_an_entry_that_does_not_fit_on_the_disk_leaves_the_index_whole(tmp_path):
    resource, path = pytest.importorskip("resource"), tmp_path / "run.pvd"
    index.write(path, [0, 0.5])
    before, limits = path.read_bytes(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(before) + 10, limits[1]))
    try:
        with pytest.raises(OSError, match="too large"):
            index.append(path, 2, 1)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert path.read_bytes() == before


def test_a_wrong_folder_gets_a_hint(tmp_path):
    run(tmp_path / "inner")
    with pytest.raises(fm.InputError, match="such as inner"):
        fm.load(tmp_path)
    (tmp_path / "file").touch()
    with pytest.raises(fm.InputError, match="Cannot write to the folder"):
        run(tmp_path / "file" / "run")


@pytest.mark.slow
def test_memory_does_not_grow_with_the_frames_on_disk(tmp_path):
    def peak(count):
        tracemalloc.start()
        for frame in run(tmp_path / str(count), mesh, frames=count):
            frame.integral("u")
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    mesh = fm.interval(2000, 0.5)
    peak(2)
    frame_size = 2 * 8 * len(mesh.points)
    assert peak(60) - peak(10) < 5 * frame_size


def test_a_result_is_a_sequence_of_frames(tmp_path):
    result = run(tmp_path, frames=5)
    assert result[::2].times.tolist() == [frame.time for frame in result[::2]] == [0, 2, 4]
    assert (result.at(2.8).time, result[-2].time) == (3, 3)
    with pytest.raises(fm.InputError, match="Did you mean 'u'"):
        result.final["U"]
    with pytest.raises(fm.InputError, match=r"result\.final\['u'\]"):
        result["u"]
