import pytest
from mesh_samples import CUBE, QUADS, obj

import femorph as fm
from femorph.cli import main


@pytest.fixture
def scan(tmp_path):
    """An open box of side 2, and a unit cube beside it."""
    path = tmp_path / "scan.obj"
    path.write_text(obj([*(2 * CUBE), *(CUBE + 3), (9, 9, 9)], [*QUADS[1:], *(QUADS + 8)]))
    return str(path)


def test_it_describes_the_file(scan, capsys):
    assert not main(["mesh", scan])
    text = " ".join(capsys.readouterr().out.split())
    for fact in "nodes 16", "area 26", "parts 2", "rim (4 nodes)", "45 to 90", "1 unused node":
        assert fact in text


@pytest.mark.slow
def test_it_prepares_a_scan(scan, tmp_path):
    steps = ["--largest-part", "--area", "500", "--spacing", "1"]
    assert not main(["mesh", scan, *steps, "--output", str(tmp_path / "ready.ply")])
    mesh = fm.read_mesh(tmp_path / "ready.ply")
    assert mesh.measure == pytest.approx(500, rel=0.02)
    assert mesh.spacing == pytest.approx(1, rel=0.15)


@pytest.mark.parametrize(
    ("options", "cause"),
    [(["--size", "0"], "--size"), (["-o", "a.jpg"], ".jpg"), (["-o", "scan.obj"], "replace")],
)
def test_bad_options_are_refused_before_any_work(
    scan, tmp_path, monkeypatch, capsys, options, cause
):
    monkeypatch.chdir(tmp_path)
    assert main(["mesh", scan, *options])
    printed = capsys.readouterr()
    assert cause in printed.err
    assert not printed.out
