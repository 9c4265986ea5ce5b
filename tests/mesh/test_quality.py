import numpy as np
import pytest

import femorph as fm
from femorph.mesh.quality import angles, summary


def test_half_an_equilateral_triangle_has_angles_of_90_60_and_30_degrees():
    mesh = fm.Mesh([[0, 0], [1, 0], [0, 3**0.5]], [[0, 1, 2]])
    assert angles(mesh) == pytest.approx(np.array([[90, 60, 30]]))


def test_the_summary_tells_of_branches_and_thin_triangles():
    points = [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, -1, 0], [0, 0, 0.01]]
    text = summary(fm.Mesh(points, [[0, 1, 2], [0, 1, 3], [0, 1, 4]], regions={"a\x1b[2J": [0]}))
    assert "open at 6 edges; three or more cells meet at 1" in text
    assert "1 of the triangles have an angle under 10" in text
    assert "a?[2J (1 node)" in text


def test_a_periodic_curve_is_closed():
    assert "closed" in summary(fm.ring(10, spacing=1))
