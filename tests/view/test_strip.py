import numpy as np
import pytest
from constructed import growing_sphere
from PIL import Image

from femorph.view.strip import strip


def test_frames_side_by_side_share_a_scale_but_not_a_colour_range(tmp_path):
    frames = growing_sphere(3)[1:]  # radii of 7.5 and 10, with spots of heights 0.5 and 1
    path = strip(frames, "u", tmp_path / "u.png", size=208, cmap=["blue", "red"], legend=False)
    tiles = np.array_split(np.array(Image.open(path).convert("RGB"), int), 2, axis=1)
    bodies = [tile[(tile[..., 1] < 20)] for tile in tiles]
    assert [(len(body) / np.pi) ** 0.5 for body in bodies] == pytest.approx([75, 100], rel=0.03)
    assert all((body[:, 0] > 5 * body[:, 2]).any() for body in bodies)
