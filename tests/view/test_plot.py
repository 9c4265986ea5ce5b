import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from constructed import bumps, growing_line, growing_sphere, shoot_with_leaves
from PIL import Image

import femorph as fm
from femorph.view import charts, curves, layout, output, renderer
from femorph.view.camera import camera_axes
from femorph.view.painter import paint
from femorph.view.sheet import contact_sheet
from femorph.view.studio import Studio
from femorph.view.style import Style
from femorph.view.subject import subject_of

SPHERE = fm.sphere(5, 0.5)
BLUE_TO_RED = {"cmap": ["blue", "red"], "legend": False, "size": 208}


@pytest.fixture
def drawn(tmp_path):
    def draw(mesh, values, name="u", **options):
        path = fm.plot(mesh, values, name, tmp_path / "picture.png", **BLUE_TO_RED | options)
        return np.asarray(Image.open(path).convert("RGB")).astype(int)

    return draw


def body(pixels):
    """Return which pixels are not the white ground."""
    return pixels.min(axis=2) < 128


def cropped(pixels):
    rows, columns = np.nonzero(body(pixels))
    return pixels[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]


def redness(pixels):
    """Return the place on the scale from blue to red, whatever the light."""
    red, _, blue = np.moveaxis(pixels - pixels[..., 1:2], 2, 0)
    return red / np.maximum(red + blue, 1)


def test_a_flat_sheet_has_its_true_shape_and_colours(drawn):
    mesh = fm.rectangle(4, 2, 0.25)
    pixels = cropped(drawn(mesh, mesh.points[:, 0] + 4 * mesh.points[:, 1]))
    assert pixels.shape[:2] == (100, 200)
    x, y = np.meshgrid((np.arange(200) + 0.5) / 50, (99.5 - np.arange(100)) / 50)
    assert abs(pixels[..., 0] / 255 - (x + 4 * y) / 12).max() < 0.01


def test_limits_fix_the_colours(drawn):
    mesh = fm.rectangle(1, 1, 0.5)
    assert redness(drawn(mesh, np.ones(9), limits=(0, 4)))[99, 99] == pytest.approx(0.25, abs=0.01)


def test_rounding_error_is_not_drawn_as_a_pattern(drawn):
    mesh = fm.rectangle(1, 1, 0.1)
    assert np.ptp(redness(cropped(drawn(mesh, 1 + 1e-14 * mesh.points[:, 0])))) < 0.01


@pytest.mark.parametrize("order", [1, 2])
def test_a_periodic_sheet_is_drawn_whole_and_once(drawn, order):
    mesh = fm.rectangle(4, 4, 0.125 * order, periodic=True, order=order)
    pixels = cropped(drawn(mesh, np.sin(np.pi * mesh.points[:, 0] / 2)))
    assert pixels.shape[:2] == (200, 200)
    assert (
        abs(redness(pixels) - (1 + np.sin(np.pi * (np.arange(200) + 0.5) / 100)) / 2).max() < 0.02
    )


def test_cells_of_order_two_are_drawn_curved(drawn):
    areas = []
    for order in (1, 2):
        mesh = fm.disk(1, 0.8, order=order)
        pixels = cropped(drawn(mesh, mesh.points[:, 0]))
        areas.append(body(pixels).sum() / (max(pixels.shape) / 2) ** 2)
    assert areas[0] < 3.05
    assert areas[1] == pytest.approx(np.pi, rel=0.015)


@pytest.mark.parametrize(
    ("options", "middle"),
    [
        ({"camera": "x"}, 1),
        ({"camera": "-x"}, 0),
        ({"camera": (60, 0)}, 0.75),
        ({"camera": (1, 0, 0), "cutaway": True}, 0),
        ({"camera": "peak"}, 0.9),
        ({"camera": "profile"}, 0.5),
    ],
)
def test_the_camera_looks_from_where_it_is_told(drawn, options, middle):
    pixels = redness(cropped(drawn(SPHERE, SPHERE.points[:, 0], **options)))
    assert pixels[len(pixels) // 2, len(pixels) // 2] == pytest.approx(middle, abs=0.03)


@pytest.mark.parametrize(("shape", "up"), [("sphere", 2), ("bunny.vtu", 1), ("spot.obj", 1)])
@pytest.mark.filterwarnings("ignore::femorph.FemorphWarning")
def test_shapes_stand_upright_by_default(request, shape, up):
    mesh = SPHERE
    if shape != "sphere":
        mesh = fm.read_mesh(request.getfixturevalue("shared_meshes") / shape)
    assert camera_axes(mesh, mesh.points, mesh.points[:, 0], False, Style())[1, up] > 0.9


def test_relief_raises_the_surface_by_its_height(drawn):
    fields = {"u": SPHERE.points[:, 0], "v": bumps(SPHERE, [[0, 0, 5]], 1.5)}
    pixels = cropped(drawn(SPHERE, fields, camera="x", relief=2, relief_by="v"))
    assert pixels.shape[0] / pixels.shape[1] == pytest.approx(12 / 10, rel=0.02)


def test_where_crops_and_cells_have_one_colour_each(drawn):
    mesh = fm.rectangle(8, 2, 1)
    pixels = cropped(drawn(mesh, mesh.points[:, 0], where="x <= 4", cells=True))
    assert pixels.shape[:2] == (100, 200)
    assert redness(pixels)[50, [5, 20, 30, 70, 195]] == pytest.approx(
        [0, 0, 0.25, 0.25, 1], abs=0.01
    )


def test_each_of_several_species_has_its_own_colour(drawn):
    mesh = fm.rectangle(1, 1, 0.1)
    pixels = cropped(drawn(mesh, {"u": mesh.points[:, 0], "v": -mesh.points[:, 0]}, ["u", "v"]))
    assert abs(pixels[99, [0, -1]] - [[255, 0, 0], [0, 0, 255]]).max() < 5


def test_a_mesh_alone_is_drawn_with_its_edges(tmp_path):
    pixels = np.asarray(Image.open(fm.plot(fm.rectangle(4, 4, 1), file=tmp_path / "mesh.png")))
    dark = pixels[len(pixels) // 2 + 50, :, 0] < 190
    assert (np.diff(dark.astype(int)) == 1).sum() == 5 + 4  # uprights and diagonals


@pytest.mark.parametrize("options", [{}, {"relief": True, "edges": True}, {"cutaway": True}])
def test_matplotlib_paints_what_opengl_does(options):
    style = Style(size=200, **options)
    subject = subject_of(SPHERE, np.cos(SPHERE.points).prod(axis=1), "u", style)
    scene = Studio([subject], style).scene(subject)
    # The two differ in which pixels a thin line takes, so compare blocks of four by four.
    ours = np.asarray(Image.fromarray(paint(scene, 2)).reduce(8)).astype(int)
    assert abs(ours - np.asarray(renderer.render(scene).reduce(4))).mean() < 3


@pytest.mark.slow
def test_without_opengl_a_picture_is_still_written_and_the_remedy_is_named(tmp_path):
    code = (
        "import sys, femorph as fm\n"
        "from femorph.view import renderer\n"
        "renderer._START = 'import os; os.abort()'\n"  # as VTK does where it finds no OpenGL
        "mesh = fm.sphere(5, 1)\n"
        "for name in 'ab': fm.plot(mesh, mesh.points[:, 0], 'u', name + '.png')\n"
        "assert 'vtkmodules' not in sys.modules"
    )
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0
    assert done.stderr.count(renderer.OPENGL_REMEDY) == 1
    assert np.asarray(Image.open(tmp_path / "b.png")).std() > 30


def test_with_no_screen_the_picture_goes_to_a_new_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYVISTA_OFF_SCREEN", "true")
    for name in ("u.png", "u-2.png"):
        with pytest.warns(fm.FemorphWarning, match=f"no screen.*{name}"):
            assert fm.plot(SPHERE, SPHERE.points[:, 0], "u", size=100).stat().st_size
    with pytest.raises(fm.FemorphError, match="needs a screen"):
        growing_sphere(2).view()


def test_a_notebook_gets_one_image_for_each_plot(monkeypatch):
    shown, shell = [], SimpleNamespace(kernel=None)
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    monkeypatch.setitem(sys.modules, "IPython.display", SimpleNamespace(display=shown.append))
    assert fm.plot(SPHERE, size=100) is None
    assert growing_line(2).plot("u") is None
    assert [image._repr_png_()[1:4] for image in shown] == [b"PNG", b"PNG"]


def test_a_line_plot_follows_the_curve_however_its_nodes_are_numbered():
    ring, order = fm.ring(12, 1), np.random.default_rng(0).permutation(12)
    mesh = fm.Mesh(ring.points[order], np.argsort(order)[ring.cells])
    figure = charts.loose_figure((4, 3))
    curves.draw_lines(figure, subject_of(mesh, order, "u", Style()), Style(), "")
    positions, values = figure.axes[0].lines[0].get_data()
    assert positions == pytest.approx(np.arange(13))
    assert values.tolist() == [*range(12), 0]


def test_a_branched_curve_is_drawn_where_it_lies(drawn):
    mesh = fm.Mesh([[0, 0], [9, 0], [-9, 0], [0, 9]], [[0, 1], [0, 2], [0, 3]])
    pixels = redness(cropped(drawn(mesh, [0, 0, 0, 1])))
    assert pixels[1, pixels.shape[1] // 2] > 0.9


@pytest.mark.parametrize("mesh", [SPHERE, fm.interval(5, 1)])
def test_any_name_and_title_are_drawn_as_text(tmp_path, mesh):
    title = "$\\oops{ μ\n" * 3
    path = fm.plot(
        mesh, mesh.points[:, 0], "$a_$", tmp_path / "new" / "A.JPG", title=title, size=400
    )
    assert Image.open(path).format == "JPEG"


@pytest.mark.parametrize(
    ("low", "high"), [(0, 1), (-3e-9, 2e-9), (1, 1 + 1e-9), (1e12, 7e13), (-5.01, -5), (0.3, 0.31)]
)
def test_the_labels_of_a_colour_bar_tell_its_values(low, high):
    ticks = layout.ticks(low, high, 18)
    assert ticks
    for value, label in ticks:
        assert abs(float(label.replace("−", "-")) - value) < 1e-3 * (high - low)
        assert abs(value - (low + high) / 2) <= 0.5001 * (high - low)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"camra": "x"}, "Did you mean 'camera'"),
        ({"cmap": "virdis"}, "Did you mean 'viridis'"),
        ({"cmap": ["red", "bleu"]}, "'bleu' is not a colour"),
        ({"limits": (1, 1)}, "must rise"),
        ({"limits": 3}, "two numbers"),
        ({"relief": "u"}, "relief_by='u'"),
        ({"relief_by": "w"}, "unknown species 'w'"),
        ({"camera": (0, 0, 0)}, "no direction"),
        ({"size": 10**6}, "at most 4000"),
        ({"edges": "yes"}, "true or false"),
        ({"where": "z > 99"}, "where"),
        ({"file": "picture.txt"}, "End it in one of"),
        ({"values": [1, 2]}, "one value for each row"),
        ({"values": {"v": SPHERE.points[:, 0]}}, "unknown species 'u'"),
        ({"mesh": SPHERE.points}, "needs a mesh"),
    ],
)
def test_bad_input_is_explained_and_writes_nothing(tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    good = {"mesh": SPHERE, "values": SPHERE.points[:, 0], "name": "u", "file": "u.png"}
    with pytest.raises(fm.InputError, match=message):
        fm.plot(**good | options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("suffix", output.IMAGE_SUFFIXES)
def test_each_suffix_gives_its_format(tmp_path, suffix):
    start = fm.plot(SPHERE, file=tmp_path / f"mesh{suffix}", size=100).read_bytes()[:12]
    marks = {".pn": b"PNG", ".jp": b"JFIF", ".we": b"WEBP", ".pd": b"%PDF", ".ti": b"II*"}
    assert marks[suffix[:3]] in start


def test_a_contact_sheet_keeps_the_order_and_leaves_blanks(tmp_path):
    red, blue = (
        output.save_image(Image.new("RGB", (90, 90), c), tmp_path / f"{c}.png")
        for c in ("red", "blue")
    )
    path = contact_sheet([red, None, blue.read_bytes()], ["a", "b", "c"], tmp_path / "all.png", 3)
    sheet = Image.open(path)
    colours = [sheet.getpixel((sheet.width * k // 6, 20)) for k in (1, 3, 5)]
    assert colours == [(255, 0, 0), (241, 242, 244), (0, 0, 255)]
    with pytest.raises(fm.InputError, match="Cannot read"):
        contact_sheet([b"no picture"], ["a"], path)


@pytest.fixture
def figure_of(monkeypatch, tmp_path):
    def figure(measure):
        figures, finish = [], charts.finish
        monkeypatch.setattr(charts, "finish", lambda f, file: figures.append(f) or finish(f, file))
        assert measure.plot(tmp_path / "measure.png").exists()
        return figures[0]

    return figure


@pytest.mark.slow
def test_the_unrolled_shoot_numbers_its_leaves_and_shows_their_angles(figure_of):
    mesh, values = shoot_with_leaves(36, 137.5, 7.5, 8)
    surface, turns = figure_of(fm.phyllotaxis(mesh, values, margin=0)).axes
    assert [text.get_text() for text in surface.texts] == list("87654321")
    azimuths = [text.get_position()[0] for text in surface.texts]
    assert azimuths == pytest.approx((10 + 137.5 * np.arange(8)) % 360, abs=1)
    assert turns.lines[1].get_xdata() == pytest.approx([137.5] * 7, abs=1)
    assert not figure_of(fm.phyllotaxis(mesh, 0 * values)).axes[0].texts


def test_the_plots_of_a_history_and_a_spectrum_show_their_numbers(figure_of):
    assert figure_of(fm.history(growing_line(3))).axes[0].lines[0].get_ydata().tolist() == [2, 2, 4]
    bars = figure_of(fm.spectrum(SPHERE, SPHERE.points[:, 0], count=3)).axes[0].patches
    assert [bar.get_height() for bar in bars] == pytest.approx([0, 1, 0], abs=1e-6)
