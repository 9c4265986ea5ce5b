"""A bad file gives an InputError that names it and the cause, and nothing else happens."""

import contextlib
import re
import struct

import meshio
import numpy as np
import pytest
from mesh_samples import CUBE, CUBES, LEGACY_VTK, TRIANGLES, as_bytes, glb, obj, read

import femorph as fm

pytestmark = pytest.mark.filterwarnings("error")
BILLION = "1000000000"


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("name", "contents", "cause"),
    [
        ("a.obj", "", "empty"),
        ("a.vtu", " \n", "empty"),
        ("a.blend", "BLENDER", "extension '.blend'"),
        ("a.obj", CUBES["text.stl"], r"Rename it to end in \.stl"),
        ("a.ply", CUBES["little.stl"], r"Rename it to end in \.stl"),
        ("a.stl", CUBES["little.ply"], r"Rename it to end in \.ply"),
        ("a.off", CUBES["plain.obj"], r"Rename it to end in \.obj"),
        ("a.txt", CUBES["two.msh"], r"Rename it to end in \.msh"),
        ("a.obj", "<!DOCTYPE html>\n<html>", "web page"),
        ("a.stl", "version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
        ("a.obj.gz", CUBES["plain.obj"], "gzip"),
        ("a.xyz", "0 0 0", "point cloud"),
        ("a.obj", CUBES["plain.obj"] + "f 1 2", "last face"),
        ("a.obj", obj(CUBE, []), "point cloud"),
        ("a.obj", obj(CUBE, [[0, 1, 8]]), "out of range"),
        ("a.obj", obj(CUBE, [[0, 1, -1]]), "out of range"),
        ("a.obj", obj(CUBE, [[0, 1, -10]]), "out of range"),
        ("a.msh", CUBES["two.msh"].replace("80 0.0", "90 0.0"), "node 80"),
        ("a.obj", CUBES["plain.obj"].replace("1.0", "nan", 1), "node 1 .*NaN"),
        ("a.obj", CUBES["plain.obj"].replace("1.0", "1e300", 1), "node 1 .*large"),
        ("a.obj", CUBES["plain.obj"].replace("1.0", "one", 1), "only numbers in 'one"),
        ("a.obj", obj(CUBE * [1, 0, 0], TRIANGLES), "any area"),
        ("a.ply", CUBES["text.ply"].replace("face 7", "face " + BILLION), "1,000,000,000"),
        ("a.off", CUBES["colours.off"].replace("8 6", "8 " + BILLION), "1,000,000,000"),
        ("a.stl", bytes(80) + struct.pack("<I", 10**9) + bytes(100), "1,000,000,000"),
        ("a.msh", CUBES["two.msh"].replace("s\n6", "s\n" + BILLION), "1,000,000,000"),
        ("a.mesh", CUBES["medit.mesh"].replace("s\n6", "s\n" + BILLION), "1,000,000,000"),
        ("a.vtk", LEGACY_VTK.replace("6 30", BILLION + " 4000000000"), "1,000,000,000"),
        ("a.vtp", f'<VTKFile><Piece NumberOfPolys="{BILLION}"/></VTKFile>', "1,000,000,000"),
        ("a.vtu", '<VTKFile type="UnstructuredGrid"><Unstr', "cut off"),
        ("a.glb", glb([{"mesh": 0, "children": [0]}]), "twice"),
        ("a.inp", "*Include, input=a.inp\n", "includes itself"),
        slow("a.vtk", LEGACY_VTK[:-12], "cut off"),
        slow("a.vtk", LEGACY_VTK.partition("POLYGONS")[0], "point cloud"),
        slow("a.vtk", LEGACY_VTK.replace("4 0 3", "4 99 3"), "out of range"),
        slow("a.vtu", LEGACY_VTK, r"Rename it to end in \.vtk"),
        slow("a.xdmf", '<Xdmf Version="3.0"><Domain>', "cut off"),
    ],
    ids=lambda value: value if len(value) < 30 and isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_by_name_and_cause(tmp_path, capfd, name, contents, cause):
    with pytest.raises(fm.InputError, match=f"{re.escape(name)}: .*{cause}"):
        read(tmp_path, name, contents)
    assert capfd.readouterr() == ("", "")


def test_a_missing_file_gets_a_suggestion(tmp_path):
    (tmp_path / "meristem.ply").touch()
    with pytest.raises(fm.InputError, match=r"no such file. Did you mean 'meristem.ply'"):
        fm.read_mesh(tmp_path / "meristm.ply")
    with pytest.raises(fm.InputError, match="folder"):
        fm.read_mesh(tmp_path)
    with pytest.raises(fm.InputError, match="name of a file"):
        fm.read_mesh(None)


@pytest.mark.slow
def test_a_reader_that_never_returns_is_stopped(tmp_path):
    meshio.write(tmp_path / "a.dat", meshio.Mesh(CUBE, [("triangle", TRIANGLES)]))
    with pytest.raises(fm.InputError, match="cut off"):
        read(tmp_path, "a.dat", (tmp_path / "a.dat").read_bytes()[:-30])


@pytest.mark.parametrize("name", [name for name in CUBES if name != "plain.obj"])
def test_a_cut_off_file_never_gives_part_of_a_mesh(tmp_path, name):
    data = as_bytes(CUBES[name])
    for length in range(0, len(data), 3):
        with contextlib.suppress(fm.InputError):
            assert read(tmp_path, name, data[:length]).measure == pytest.approx(6)


def test_a_cut_off_obj_is_noticed_though_it_has_no_counts(tmp_path):
    sphere = fm.sphere(1, spacing=0.3)
    text = obj(sphere.points, sphere.cells)
    early, late = text.index("\nf", text.index("f") + 1000), text.rindex("\nf")
    with pytest.raises(fm.InputError, match="cut off"):
        read(tmp_path, "a.obj", text[:early])
    for length in early + 1, late:
        with pytest.warns(fm.FemorphWarning, match="cut off"):
            read(tmp_path, "a.obj", text[:length])
    assert read(tmp_path, "a.obj", text.rstrip()).repairs == ()


def damaged(data, random):
    """Return the data with a word replaced, a byte changed, or a stretch dropped or repeated."""
    start = random.integers(len(data))
    stop = start + random.integers(1, 30)
    words = list(re.finditer(rb"[\w.]+", data))
    word = words[random.integers(len(words))]
    odd = [b"-1", b"0", b"2", b"9" * 10, b"9" * 30, b"nan", b"1e999", b"0.5", b"", b"\n", b"\xff"]
    return [
        data[: word.start()] + odd[random.integers(len(odd))] + data[word.end() :],
        data[:start] + random.bytes(1) + data[start + 1 :],
        data[:start] + data[stop:],
        data[:stop] + data[start:],
    ][random.integers(4)]


@pytest.mark.parametrize("trials", [40, slow(400)])
@pytest.mark.parametrize("name", CUBES)
def test_random_damage_gives_a_mesh_or_an_input_error(tmp_path, name, trials):
    random, refused = np.random.default_rng(trials), 0
    for _ in range(trials):
        try:
            assert 0 < read(tmp_path, name, damaged(as_bytes(CUBES[name]), random)).measure < np.inf
        except (fm.InputError, fm.FemorphWarning) as error:
            refused += name in str(error)
    assert refused > trials / 4
