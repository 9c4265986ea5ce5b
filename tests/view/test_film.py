import imageio_ffmpeg
import numpy as np
import pytest
from constructed import growing_line, growing_sphere
from PIL import Image, ImageSequence
from scipy.signal import find_peaks

import femorph as fm

PLAIN = {"cmap": ["blue", "red"], "legend": False}


def stills(path):
    if path.suffix == ".gif":
        with Image.open(path) as film:
            return np.array([np.array(f.convert("RGB"), int) for f in ImageSequence.Iterator(film)])
    reader = imageio_ffmpeg.read_frames(path)
    width, height = next(reader)["size"]
    return np.array([np.frombuffer(f, np.uint8).reshape(height, width, 3) for f in reader], int)


@pytest.mark.parametrize("name", ["a film.gif", "a film.mp4"])
def test_a_film_keeps_one_camera_and_one_colour_range(tmp_path, name):
    film = stills(growing_sphere(3).animate("u", tmp_path / name, size=208, title="", **PLAIN))
    bodies = film[..., 1] < 128
    assert np.sqrt(bodies.sum(axis=(1, 2)) / np.pi) == pytest.approx([50, 75, 100], rel=0.02)
    red, blue = (film[..., k] - film[..., 1] for k in (0, 2))
    reddest = np.where(film[..., 1] < 40, red / np.maximum(red + blue, 1), 0)
    assert np.sort(reddest.reshape(3, -1))[:, -30] == pytest.approx([0, 0.5, 1], abs=0.1)
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.mark.slow
def test_a_film_of_a_growing_line_keeps_its_axes(tmp_path):
    film = stills(growing_line(3).animate("u", tmp_path / "line.gif", fps=5))
    columns = [np.flatnonzero((still[..., 2] - still[..., 0] > 80).any(axis=0)) for still in film]
    lengths = np.array([np.ptp(found) for found in columns])
    assert lengths / lengths[-1] == pytest.approx([0.5, 0.75, 1], abs=0.015)
    with Image.open(tmp_path / "line.gif") as gif:
        assert gif.info["duration"] == 200


def test_a_film_can_show_a_place_that_the_mesh_has_not_yet_reached(tmp_path):
    path = growing_sphere(2).animate("u", tmp_path / "top.gif", where="z > 7", title="", **PLAIN)
    assert [(still[..., 1] < 128).any() for still in stills(path)] == [False, True]


def test_a_film_that_fails_leaves_the_old_one(tmp_path):
    path, frames = tmp_path / "film.gif", list(growing_line(2))
    path.write_text("old")
    with pytest.raises(fm.InputError, match="unknown species 'v'"):
        fm.Result([fm.Frame(-1, frames[0].mesh, {"u": frames[0]["u"]}), *frames]).animate("v", path)
    for options, message in [({"fps": 0}, "fps"), ({"file": tmp_path / "film.avi"}, ".gif, .mp4")]:
        with pytest.raises(fm.InputError, match=message):
            fm.Result(frames).animate("u", **{"file": path} | options)
    assert [one.read_text() for one in tmp_path.iterdir()] == ["old"]


def test_a_space_time_plot_shows_a_growing_line_at_its_true_length(tmp_path):
    path = growing_line().space_time("u", tmp_path / "plot.png", **PLAIN)
    pixels = np.array(Image.open(path).convert("RGB"), int)
    inside = (pixels[..., 1] < 12) & (pixels[..., 0] + pixels[..., 2] > 230)
    columns = np.flatnonzero(inside.any(axis=0))[[1, -2]]
    first, last = (pixels[inside[:, column], column, 0] for column in columns)
    assert len(first) / len(last) == pytest.approx(0.5, abs=0.01)
    assert [len(find_peaks(reds, prominence=100)[0]) for reds in (first, last)] == [2, 4]


def test_a_space_time_plot_explains_what_it_needs(tmp_path):
    for result, options, message in [
        (growing_sphere(2), {}, "needs a curve"),
        (growing_line()[:1], {}, "two or more frames"),
        (growing_line(2), {"relief": True}, "no use for relief"),
    ]:
        with pytest.raises(fm.InputError, match=message):
            result.space_time("u", tmp_path / "plot.png", **options)
