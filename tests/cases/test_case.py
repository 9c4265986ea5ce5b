import copy
import tomllib
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy.spatial.distance import pdist

import femorph as fm
from femorph.cases import catalogue, text

EVERYTHING = """\
until = "3*span"
frames = [0, 4, 10, 30]
seed = 7
rtol = 1e-4
stop = "u > 100"

[model]
reactions = { u = "rho*u^2*v + a - u", v = "b - rho*u^2*v" }
diffusion = { u = 1, v = 40 }
noise = { u = 0.01 }
parameters.a = 0.1
parameters.b = { type = "MeshField", name = "supply" }
parameters.span = 10
parameters.rho = { type = "FrozenNoise", mean = 1, amplitude = 0.05 }

[mesh]
shape = "interval"
length = "2*span"
spacing = 0.5
regions.middle = "abs(x - 10) < 2"
fields.supply = "0.9 + 0.1*middle"

[initial]
u = "1 + 0.1*random"
v = 0.9

[boundary]
left.u = { type = "Dirichlet", value = 1 }
right.v = { type = "Flux", inward = "0.1*(1 - v)" }

[[growth]]
type = "UniformGrowth"
scale = "exp(0.02*t)"
stop = 20

[[growth]]
type = "MappedGrowth"
motion = ["x*(1 + 0.001*t)", "y", "z"]
start = 20

[[experiments]]
type = "SetField"
time = 5
species = "u"
value = "u + 1"
where = "middle"

[[experiments]]
type = "SetParameter"
time = "span"
name = "a"
value = 0.12

[[measures]]
type = "peaks"
time = 10
prominence = 0.2
file = "peaks.csv"

[[pictures]]
species = ["u", "v"]
time = [0, 30]
limits = [0, 4]

[[pictures]]
file = "film.gif"
fps = 5
"""


def test_a_case_and_its_python_twin_give_the_same_numbers(read):
    model = fm.Model(
        {"u": "rho*u^2*v + a - u", "v": "b - rho*u^2*v"},
        {"u": 1, "v": 40},
        {"a": 0.1, "b": fm.MeshField("supply"), "rho": fm.FrozenNoise(1, 0.05)},
        noise={"u": 0.01},
    )
    mesh = fm.interval(20, spacing=0.5).with_region("middle", "abs(x - 10) < 2")
    mesh = mesh.with_field("supply", 0.9 + 0.1 * mesh.select("middle"))
    twin = fm.simulate(
        model,
        mesh,
        30,
        frames=[0, 4, 10, 30],
        seed=7,
        rtol=1e-4,
        stop="u > 100",
        initial={"u": "1 + 0.1*random", "v": 0.9},
        boundary={"left": {"u": fm.Dirichlet(1)}, "right": {"v": fm.Flux("0.1*(1 - v)")}},
        growth=[
            fm.UniformGrowth("exp(0.02*t)", stop=20),
            fm.MappedGrowth(("x*(1 + 0.001*t)", "y", "z"), start=20),
        ],
        experiments=[fm.SetField(5, "u", "u + 1", "middle"), fm.SetParameter(10, "a", 0.12)],
    )
    for ours, theirs in zip(read(EVERYTHING).run(), twin, strict=True):
        np.testing.assert_array_equal(ours.mesh.points, theirs.mesh.points)
        np.testing.assert_array_equal(ours["u"], theirs["u"])


def test_a_named_model_takes_parameters_and_further_terms(read, line):
    named = '[model]\nname = "Schnakenberg"\nDv = 30\nparameters = { A = 0.2, s = 0.01 }\n'
    case = read(f'until = 1\n{named}noise.u = "s"\n' + line[line.index("[mesh]") :])
    assert case.model.parameters == {"a": 0.2, "b": 0.9, "Du": 1, "Dv": 30, "s": 0.01}
    assert case.model.noise == {"u": "s"}


def test_a_parameter_that_a_named_model_lacks_is_a_slip(faults):
    message = faults('until = 1\n[model]\nname = "schnakenberg"\nparameters.Dvv = 3\n')
    assert "unknown parameter 'Dvv'. Did you mean 'Dv'?" in message


def test_a_network_decays_as_its_lines_say(read):
    case = read("""until = 2
        rtol = 1e-7
        model = { reactions = ["A -> B, k"], parameters.k = 0.5 }
        mesh = { points = [[0, 0], [1, 0]], cells = [[0, 1]] }
        initial = { A = [1, 2], B = 0 }""")
    np.testing.assert_allclose(case.run().final["A"], np.exp(-1) * np.array([1, 2]), rtol=1e-5)


def test_all_faults_are_listed_at_once(faults, line):
    spoilt = (
        line.replace("frames = 5", "frams = 5\nrtol = 7\nscheme = 'rk4'")
        .replace("a - u", "aa - u")
        .replace("b - u^2*v", "b - u^2*w")
        .replace("spacing", "spaceing")
        .replace('"Flux"', '"Flow"')
    )
    message = faults(spoilt + "seed = 4\n[[pictures]]\ncolour = 1\nsize = 5\nedges = 3")
    for words in [
        "unknown key 'frams'. Did you mean 'frames'?",
        "rtol must lie between",
        "unknown scheme 'rk4'",
        "model.reactions.u: unknown name 'aa'",
        "model.reactions.v: unknown name 'w'",
        "mesh: unknown key 'spaceing'. Did you mean 'spacing'?",
        "boundary.left.v: unknown type 'Flow'",
        "'seed' belongs at the top of the file",
        "pictures.1: unknown key 'colour'",
        "size must be",
        "edges must be",
    ]:
        assert words in message
    assert "has 11 faults" in message


@pytest.mark.parametrize("heading", ["[model.reactions]", "[model.parameters]", "[initial]"])
def test_a_setting_below_a_heading_is_not_taken_for_a_name(faults, line, heading):
    assert "'dt' belongs at the top" in faults(line.replace(heading, f"{heading}\ndt = 0.1"))


def test_faults_of_the_run_are_listed_together(faults):
    spoilt = EVERYTHING.replace("0.1*random", "0.1*rand").replace("left.u", "top.u")
    message = faults(spoilt.replace("exp(0.02*t)", "exp(r*t)").replace('name = "a"', 'name = "q"'))
    assert "has 4 faults" in message
    assert all(name in message for name in ("'rand'", "'top'", "'r'", "'q'"))


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ('[[pictures]]\ntype = "space_time"\ncamera = "x"', "unknown key 'camera'"),
        ('[[pictures]]\ncmap = "nonsuch"', "nonsuch"),
        ('[[pictures]]\nspecies = "w"', "unknown species 'w'"),
        ('[[pictures]]\nfile = "a.gif"\nfps = 0', "fps"),
        ('[[pictures]]\nfile = "a.png"\n[[pictures]]\nfile = "A.png"', "Rename one"),
        ("[[measures]]\ntime = 7", "no frame is kept at t = 7. The nearest is at 5"),
        ("[[measures]]\nprominence = -1", "prominence"),
        ('[[measures]]\ntype = "history"\nlevel = "top"', "unknown word 'top'"),
        ('[[pictures]]\nwhere = "q > 1"', "unknown name 'q'"),
    ],
)
def test_pictures_and_measures_are_checked_before_the_run(faults, line, table, words):
    assert words in faults(line + table)


def places(value, place=()):
    members = enumerate(value) if isinstance(value, list) else ()
    for key, member in value.items() if isinstance(value, dict) else members:
        yield (*place, key)
        yield from places(member, (*place, key))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::femorph.FemorphWarning")
@pytest.mark.parametrize("odd", ["?", True, float("nan"), [], [[1], "a"], [["a"]], {}])
def test_a_value_of_the_wrong_kind_is_never_a_crash(read, odd):
    document, refused = tomllib.loads(EVERYTHING), 0
    for *way, last in places(document):
        holder = spoilt = copy.deepcopy(document)
        for key in way:
            holder = holder[key]
        holder[last] = odd
        try:
            read(text.written(spoilt))
        except fm.InputError:
            refused += 1
    assert refused > 40


@pytest.mark.parametrize("name", ["../a.png", "/a.png", "C:a.png", "a\\\\b.png", "NUL.png", "a.py"])
def test_a_case_cannot_write_outside_its_folder(faults, line, name):
    assert "pictures.1" in faults(f'{line}[[pictures]]\nfile = "{name}"')


def test_a_case_cannot_choose_its_folder_or_run_code(faults, line, tmp_path):
    assert "unknown key 'output'" in faults(f'output = "elsewhere"\n{line}')
    assert "unknown type 'load'" in faults(line.replace('"Flux"', '"load"'))
    assert "unknown shape 'load'" in faults(line.replace('"interval"', '"load"'))
    mark = tmp_path / "mark"
    assert "mesh.length" in faults(line.replace("30", f"\"open('{mark.as_posix()}', 'w')\""))
    assert not mark.exists()


@pytest.mark.parametrize(
    "file", ["the meshes/tube.vtu", "the meshes\\tube.vtu", ".\\the meshes\\tube.vtu"]
)
def test_a_mesh_file_is_found_from_the_case_file(read, tmp_path, file):
    (tmp_path / "the meshes").mkdir()
    tube = fm.cylinder(1, 4, spacing=0.5)
    tube.write(tmp_path / "the meshes" / "tube.vtu")
    case = read(f'until = 1\nmodel = "schnakenberg"\n[mesh]\nfile = "{file}"\nsize = 40')
    assert case.mesh.measure == pytest.approx(100 * tube.measure)


def test_a_bundled_mesh_is_found_by_its_name(read):
    case = read('until = 1\nmodel = "schnakenberg"\nmesh = { file = "body", area = 500 }')
    assert case.mesh.measure == pytest.approx(500)
    assert "legs" in case.mesh.regions


def test_a_warped_tube_has_the_area_of_a_cone(read):
    mesh = 'shape = "cylinder"\nradius = 4\nheight = 8\nspacing = 0.25\n'
    warp = 'warp = ["x*(1 - z/16)", "y*(1 - z/16)", "z"]'
    case = read(f'until = 1\nmodel = "schnakenberg"\n[mesh]\n{mesh}{warp}')
    assert case.mesh.measure == pytest.approx(np.pi * (4 + 2) * np.hypot(8, 2), rel=1e-3)


SHEET = """until = 1
model = "schnakenberg"
[mesh]
shape = "rectangle"
width = 120
height = 65
spacing = 1
periodic = "x"
regions.seeds = { count = 20, apart = 14 }
regions.corner = { near = [[0, 0]], within = 1 }
"""


def test_scattered_points_keep_their_distance_and_follow_the_seed(read, faults):
    first, again, other = (read(SHEET, {"seed": seed}).mesh for seed in (1, 1, 2))
    assert len(first.regions["seeds"]) == 20
    assert pdist(first.points[first.regions["seeds"]]).min() >= 14
    assert set(first.regions["seeds"]) == set(again.regions["seeds"]) != set(other.regions["seeds"])
    assert "fit 40 apart" in faults(SHEET, {"apart": 40})


def test_a_periodic_sheet_is_warped_only_across_its_period(read, faults):
    mesh = read(SHEET, {"mesh.warp": ["x", "2*y", "z"]}).mesh
    assert mesh.measure == pytest.approx(120 * 130)
    assert mesh.periods.tolist() == [120, 0, 0]
    assert "cannot change x" in faults(SHEET, {"mesh.warp": ["2*x", "y", "z"]})


def test_a_field_is_not_blamed_for_the_faulty_region_that_it_uses(faults):
    message = faults(SHEET + 'fields.start = "5*seeds"', {"apart": 40})
    assert "fit 40 apart" in message
    assert "unknown name" not in message


def test_a_region_around_a_point_wraps_round_a_periodic_edge(read):
    mesh = read(SHEET).mesh
    found = {tuple(point) for point in mesh.points[mesh.regions["corner"], :2].tolist()}
    assert found == {(0, 0), (1, 0), (119, 0), (0, 1)}


def test_the_case_in_a_run_folder_repeats_the_run_with_its_drawn_seed(read, line, tmp_path):
    first = read(line, {"seed": None, "Dv": 30}).run(tmp_path / "run")
    again = fm.read_case(tmp_path / "run")
    assert (again.seed, again.model.parameters["Dv"]) == (first.seed, 30)
    np.testing.assert_array_equal(again.run().final["u"], first.final["u"])


def test_measures_and_pictures_land_in_their_files(read, line, tmp_path):
    report = """
        [[measures]]
        type = "values"
        time = 0
        species = "v"
        file = "v.csv"
        [[measures]]
        type = "integral"
        time = 0
        [[pictures]]
        [[pictures]]
        time = [0, 20]
        [[pictures]]
        type = "space_time"
        """
    case = read(line + report, {"initial": {"u": 2, "v": "1 + x/30"}})
    result = case.run()
    found = case.measure(result, tmp_path)
    assert str(found["integral of u at t = 0"]) == "integral 60"
    assert str(found["values of v at t = 0"]) == "minimum 1, mean 1.5, maximum 2"
    table = np.loadtxt(tmp_path / "v.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(table[:, 3], 1 + table[:, 0] / 30)
    paths = case.draw(result, tmp_path)
    assert [path.name for path in paths] == ["u.png", "u-2.png", "u-space-time.png"]
    assert all(np.array(Image.open(path).convert("L")).std() > 5 for path in paths)


def test_the_commented_parts_of_the_template_are_sound(read):
    template = catalogue.TEMPLATE.read_text("utf-8")
    start, end = template.index("# [initial]"), template.index("[[measures]]")
    case = read(template[:start] + template[start:end].replace("# ", "") + template[end:])
    assert {"initial", "growth", "experiments"} <= case.arguments.keys()


def test_a_missing_case_gets_the_nearest_name():
    with pytest.raises(fm.InputError, match="Did you mean 'spots'"):
        fm.read_case(Path("sopts"))
