"""Each format, as people and programs really write it."""

import base64
import gzip
import json

import meshio
import numpy as np
import pytest
from mesh_samples import CUBE, CUBES, LEGACY_VTK, QUADS, TRIANGLES, glb, lines, obj, read, volume

import femorph as fm
from femorph.mesh.files import libraries

slow = pytest.mark.slow
TEXTS = [name for name, contents in CUBES.items() if isinstance(contents, str)]
SAVINGS = {
    "windows": lambda text: text.replace("\n", "\r\n").encode(),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "latin comment": lambda text: text.replace("a cube", "Würfel").encode("latin-1"),
    "japanese comment": lambda text: text.replace("a cube", "立方体").encode("shift-jis"),
    "trailing spaces": lambda text: text.replace("\n", " \n").encode(),
    "no last line break": lambda text: text.rstrip().encode(),
}


def assert_is_cube(mesh):
    assert (len(mesh.points), len(mesh.cells), dict(mesh.boundaries)) == (8, 12, {})
    assert (mesh.measure, volume(mesh)) == pytest.approx((6, 1))


@pytest.mark.parametrize("name", CUBES)
def test_the_cube_is_read_under_any_name(tmp_path, name):
    assert_is_cube(read(tmp_path, "Méristème 1.2 " + name.upper(), CUBES[name]))


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("name", TEXTS)
def test_text_is_read_however_it_was_saved(tmp_path, name, saving):
    assert_is_cube(read(tmp_path, name, SAVINGS[saving](CUBES[name])))


@slow
@pytest.mark.parametrize("saving", ["old mac", "utf-16", "latin comment"])
def test_text_for_vtk_is_read_however_it_was_saved(tmp_path, saving):
    assert_is_cube(read(tmp_path, "Würfel 1.VTK", SAVINGS[saving](LEGACY_VTK)))


def test_a_file_may_be_packed(tmp_path):
    assert_is_cube(read(tmp_path, "cube.ply.gz", gzip.compress(CUBES["big.ply"])))


@pytest.mark.parametrize(
    ("name", "form", "options"),
    [
        ("a.msh", "gmsh", {"binary": True}),
        pytest.param("a.msh", "ansys", {"binary": False}, marks=slow),
        pytest.param("a.vtu", "vtu", {"compression": "lzma"}, marks=slow),
        pytest.param("a.vtk", "vtk", {"binary": True}, marks=slow),
        pytest.param("a.xdmf", "xdmf", {}, marks=slow),
        pytest.param("a.meshb", "medit", {}, marks=slow),
        pytest.param("a.vol.gz", "netgen", {}, marks=slow),
        pytest.param("a.bdf", "nastran", {}, marks=slow),
    ],
)
def test_what_meshio_writes_is_read(tmp_path, name, form, options):
    meshio.write(tmp_path / name, meshio.Mesh(CUBE, [("triangle", TRIANGLES)]), form, **options)
    assert_is_cube(fm.read_mesh(tmp_path / name))


def test_obj_counts_negative_indices_from_the_vertices_so_far(tmp_path):
    text = "o small one\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nf -3/1 -2/1 -1/1\n"
    text += "o large\nv 0 0 1\nv 2 0 1\nv 0 2 1\nf -3//1 \\\n -2//1 6//1\n"
    mesh = read(tmp_path, "a.obj", text)
    assert mesh.measure == pytest.approx(2.5)
    assert {k: v.tolist() for k, v in mesh.regions.items()} == {
        "small one": [0, 1, 2],
        "large": [3, 4, 5],
    }


def test_loose_edges_beside_a_surface_are_left_out(tmp_path):
    assert_is_cube(read(tmp_path, "a.obj", CUBES["plain.obj"] + "v 9 9 9\nl 1 9\nf 2 9\n"))


def test_properties_of_vertices_and_faces_become_fields(tmp_path):
    mesh = read(tmp_path, "a.ply", CUBES["big.ply"])
    assert (mesh.fields["signal"] == mesh.points[:, 2] / 2).all()
    assert (mesh.fields["label"] == 7).all()


def test_strips_are_read(tmp_path):
    text = "ply\nformat ascii 1.0\nelement vertex 8\nproperty float x\nproperty float y\n"
    text += (
        "property float z\nelement tristrips 1\nproperty list int int vertex_indices\nend_header\n"
    )
    text += lines("{} {} {}", CUBE) + "20 4 0 5 1 6 2 7 3 4 0 -1 0 3 1 2 -1 4 5 7 6\n"
    assert_is_cube(read(tmp_path, "a.ply", text, repair=False))


@slow
def test_vtk_strips_and_all_its_scalars_are_read(tmp_path):
    text = LEGACY_VTK.partition("POLYGONS")[0] + "TRIANGLE_STRIPS 1 11\n10 4 0 5 1 6 2 7 3 4 0\n"
    text += "POINT_DATA 8\n"
    for name in "first", "second%20one":
        text += f"SCALARS {name} float\nLOOKUP_TABLE default\n0 0 0 0 1 1 1 1\n"
    mesh = read(tmp_path, "a.vtk", text)
    assert mesh.measure == pytest.approx(4)
    assert (mesh.fields["second one"] == mesh.points[:, 2]).all()


@slow
def test_xdmf_with_several_grids_is_read(tmp_path):
    grid = f"""<Grid Name="mesh" GridType="Uniform">
    <Topology TopologyType="Quadrilateral" NumberOfElements="3">
    <DataItem Dimensions="3 4" NumberType="Int" Format="XML">CELLS</DataItem></Topology>
    <Geometry GeometryType="XYZ">
    <DataItem Dimensions="8 3" Format="XML">{lines("{} {} {}", CUBE)}</DataItem>
    </Geometry></Grid>"""
    grids = "".join(grid.replace("CELLS", lines("{} {} {} {}", x)) for x in np.split(QUADS, 2))
    assert_is_cube(read(tmp_path, "a.xdmf", f'<Xdmf Version="3.0"><Domain>{grids}</Domain></Xdmf>'))


def test_the_time_to_read_an_index_goes_by_the_files_beside_it(tmp_path):
    (tmp_path / "a[1]").mkdir()
    for name, size in {"a[1].vtm": 1, "a[1]_0.vtu": 20, "a[1]/b.vtp": 300, "c.vtu": 4000}.items():
        (tmp_path / name).write_bytes(bytes(size))
    assert libraries._size_beside(tmp_path / "a[1].vtm") == 321


def test_a_scene_gives_all_its_parts_in_their_places(tmp_path):
    quarter_turn_about_z = [0, 0, 0.5**0.5, 0.5**0.5]
    nodes = [
        {"children": [1], "translation": [10, 0, 0], "rotation": quarter_turn_about_z},
        {"mesh": 0, "name": "long", "scale": [2, 1, 1]},
        {
            "mesh": 0,
            "name": "mirrored",
            "matrix": [-1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 5, 1],
        },
    ]
    mesh = read(tmp_path, "a.glb", glb(nodes, [0, 2]), repair=False)
    assert (mesh.measure, volume(mesh)) == pytest.approx((16, 3))
    assert mesh.points[mesh.regions["long"]].mean(axis=0) == pytest.approx([9.5, 1, 0.5])
    assert mesh.points[mesh.regions["mirrored"]].mean(axis=0) == pytest.approx([-0.5, 0.5, 5.5])


def test_gltf_finds_its_data_inside_or_beside_it(tmp_path):
    text, data = glb()[20:-176], glb()[-168:]
    (tmp_path / "the data.bin").write_bytes(data)
    for uri in (
        "the%20data.bin",
        "data:application/octet-stream;base64," + base64.b64encode(data).decode(),
    ):
        scene = json.loads(text) | {"buffers": [{"uri": uri}]}
        assert_is_cube(read(tmp_path, "a.gltf", json.dumps(scene)))


def test_abaqus_instances_are_moved_and_then_turned(tmp_path):
    text = CUBES["part.inp"] + "*Assembly, name=all\n*Instance, name=a, part=cube\n*End Instance\n"
    text += "*Instance, name=b, part=cube\n5, 0, 0\n0, 0, 0, 0, 0, 1, 90\n*End Instance\n"
    text += "*End Assembly\n"
    mesh = read(tmp_path, "a.inp", text)
    assert mesh.measure == pytest.approx(12)
    assert mesh.points[mesh.regions["b"]].mean(axis=0) == pytest.approx([-0.5, 5.5, 0.5])


def test_abaqus_sets_on_the_rim_are_boundaries(tmp_path):
    text = "*Node\n1, 0, 0\n2, 2, 0\n3, 2, 2\n4, 0, 2\n5, 1, 1\n*Element, type=CPS3, elset=plate\n"
    text += lines("{k}, {}, {}, 5", [[1, 2], [2, 3], [3, 4], [4, 1]])
    mesh = read(
        tmp_path, "a.inp", text + "*Nset, nset=low, generate\n1, 2, 1\n*Nset, nset=hub\n5,\n"
    )
    assert (mesh.measure, [*mesh.regions]) == (4, ["plate", "hub"])
    assert mesh.boundaries["low"].tolist() == [0, 1]


def gmsh(points, elements, more=""):
    rows = "".join(f"{k} {element}\n" for k, element in enumerate(elements, 1))
    text = f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n{more}$Nodes\n{len(points)}\n"
    return (
        text
        + lines("{k} {} {} {}", points)
        + f"$EndNodes\n$Elements\n{len(elements)}\n{rows}$EndElements\n"
    )


def test_gmsh_groups_become_boundaries_and_regions(tmp_path):
    names = '$PhysicalNames\n2\n1 1 "côté bas"\n2 1 "sheet"\n$EndPhysicalNames\n'
    elements = ["1 2 1 1 1 2", "1 2 9 1 2 3", "2 2 1 1 1 2 3", "2 2 0 1 1 3 4"]
    mesh = read(tmp_path, "a.msh", gmsh(CUBE[:4], elements, names))
    assert {k: v.tolist() for k, v in mesh.boundaries.items()} == {
        "côté bas": [0, 1],
        "line_9": [1, 2],
    }
    assert {k: v.tolist() for k, v in mesh.regions.items()} == {"sheet": [0, 1, 2]}


def test_a_curved_triangle_keeps_its_middle_nodes(tmp_path):
    points = [[0, 0, 0], [2, 0, 0], [0, 2, 0], [1, -0.5, 0], [1, 1, 0], [0, 1, 0]]
    assert read(tmp_path, "a.msh", gmsh(points, ["9 0 1 2 3 4 5 6"])).measure == pytest.approx(2.5)


@pytest.mark.parametrize(
    "elements",
    [
        ["6 0 1 2 3 5 6 7", "6 0 1 3 4 5 7 8"],
        ["5 0 1 2 3 3 5 6 7 7", "5 0 1 3 4 4 5 7 8 8"],
        ["7 0 1 2 3 4 7", "7 0 1 5 6 2 7", "7 0 1 4 8 5 7"],
        [f"4 0 1 7 {a} {b}" for a, b in [(2, 3), (3, 4), (4, 8), (8, 5), (5, 6), (6, 2)]],
        ["5 1 1 1 2 3 4 5 6 7 8", "5 1 2 1 2 3 4 5 6 7 8", "2 1 3 1 2 4"],
    ],
    ids=["wedges", "collapsed bricks", "pyramids", "tetrahedra", "two groups and a marked patch"],
)
def test_a_volume_gives_its_skin(tmp_path, elements):
    assert_is_cube(read(tmp_path, "a.msh", gmsh(CUBE, elements)))


def test_a_curved_face_that_marks_a_curved_volume_is_not_counted_twice(tmp_path):
    corners = CUBE[[0, 1, 3, 4]]
    middles = corners[[[0, 1], [1, 2], [2, 0], [3, 0], [3, 2], [3, 1]]].mean(axis=1)
    elements = ["11 0 1 2 3 4 5 6 7 8 9 10", "9 1 4 1 2 3 5 6 7"]
    mesh = read(tmp_path, "a.msh", gmsh([*corners, *middles], elements))
    assert mesh.measure == pytest.approx((3 + 3**0.5) / 2)
    assert mesh.regions["surface_4"].tolist() == [0, 1, 2]


@slow
def test_polyhedra_give_their_skin(tmp_path):
    text = LEGACY_VTK.replace("POLYDATA", "UNSTRUCTURED_GRID")
    text = text.replace("POLYGONS 6 30", "CELLS 1 32\n31 6") + "CELL_TYPES 1\n42\n"
    assert_is_cube(read(tmp_path, "a.vtk", text))


def test_a_curve_has_named_ends(tmp_path):
    mesh = read(tmp_path, "a.obj", "v 3 4\nv 0 0\nv 3 0\nl 2 3 1\n")
    assert (mesh.dim, mesh.measure) == (1, 7)
    assert {k: v.tolist() for k, v in mesh.boundaries.items()} == {
        "ends": [0, 1],
        "end_1": [1],
        "end_2": [0],
    }


def test_the_rims_of_a_tube_are_named_from_below(tmp_path):
    mesh = read(tmp_path, "a.obj", obj(CUBE[::-1], 7 - QUADS[2:]))
    assert len(mesh.boundaries["rim"]) == 8
    assert (mesh.select("rim_1") == mesh.select("z < 0.1")).all()
    assert (mesh.select("rim_2") == mesh.select("z > 0.9")).all()


@pytest.mark.parametrize("seed", range(20))
def test_a_jagged_polygon_has_the_area_of_the_shoelace_formula(tmp_path, seed):
    random = np.random.default_rng(seed)
    count = 4 + 3 * seed
    angles = (np.arange(count) + random.uniform(0, 0.9, count)) * 2 * np.pi / count
    flat = random.uniform(0.1, 1, count) * np.exp(1j * angles)
    points = (
        np.column_stack([flat.real, flat.imag]) @ np.linalg.qr(random.normal(size=(3, 3)))[0][:2]
    )
    area = (flat.conj() * np.roll(flat, -1)).imag.sum() / 2
    assert read(tmp_path, "a.obj", obj(points, [range(count)])).measure == pytest.approx(area)


def test_a_polygon_may_have_a_keyhole_and_corners_in_a_row(tmp_path):
    outer, inner = (
        [(0, 0), (1, 0), (2, 0), (3, 0), (3, 3), (0, 3)],
        [(1, 1), (1, 2), (2, 2), (2, 1)],
    )
    points = [(x, y, 0) for x, y in outer + inner]
    mesh = read(tmp_path, "a.obj", obj(points, [[0, 1, 2, 3, 4, 5, 0, 6, 7, 8, 9, 6]]))
    assert (mesh.measure, len(mesh.points)) == (pytest.approx(8), 10)
