import numpy as np
import pytest

import femorph as fm


@pytest.mark.parametrize("order", [1, 2])
def test_the_largest_part_is_chosen_by_area_and_keeps_its_data(order):
    speck, disk = fm.sphere(0.1, spacing=0.02, order=order), fm.disk(1, spacing=0.5, order=order)
    start = len(speck.points)
    points = np.vstack([speck.points, disk.points])
    mesh = fm.Mesh(
        points,
        np.vstack([speck.cells, disk.cells + start]),
        boundaries={"rim": disk.boundaries["rim"] + start},
        regions={"speck": np.arange(start)},
        fields={"east": points[:, 0]},
        order=order,
    ).largest_part()
    assert np.array_equal(mesh.points[mesh.cells], disk.points[disk.cells])
    assert np.array_equal(mesh.boundaries["rim"], disk.boundaries["rim"])
    assert np.array_equal(mesh.fields["east"], disk.points[:, 0])
    assert not mesh.regions
