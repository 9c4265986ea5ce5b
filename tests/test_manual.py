"""The manual is true: its code runs, its links lead somewhere, and its reference is current."""

import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import femorph as fm

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


def named(paths):
    return [pytest.param(path, id=path.name) for path in paths]


@pytest.fixture
def no_screen(monkeypatch, tmp_path):
    """An empty folder, in which a picture becomes a file and no window opens."""
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.setenv("PYVISTA_OFF_SCREEN", "true")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def run(script):
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.slow
@pytest.mark.parametrize("page", named(page for page in PAGES if blocks(page, "python")))
def test_the_code_of_a_page_runs(page, no_screen):
    script = no_screen / "page.py"
    script.write_text("\n".join(blocks(page, "python")), "utf-8")
    run(script)


@pytest.mark.slow
@pytest.mark.parametrize("page", named(page for page in PAGES if blocks(page, "toml")))
def test_the_cases_of_a_page_run(page, no_screen):
    for text in blocks(page, "toml"):
        (no_screen / "case.toml").write_text(text, "utf-8")
        assert len(fm.read_case("case.toml").run()) > 1


@pytest.mark.slow
@pytest.mark.parametrize("script", named(sorted((ROOT / "examples").glob("*.py"))))
def test_an_example_reports_and_draws(script, no_screen):
    assert re.search(r"\d", run(script))
    pictures = [file for file in no_screen.iterdir() if file.suffix in (".png", ".gif", ".mp4")]
    assert pictures
    assert all(file.stat().st_size > 5000 for file in pictures)


@pytest.mark.slow
def test_the_notebook_shows_stripes_and_then_spots(no_screen):
    client = pytest.importorskip("nbclient")
    notebook = pytest.importorskip("nbformat").read(ROOT / "examples/stripes_or_spots.ipynb", 4)
    client.execute(notebook, timeout=600)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 3
    first, second = outputs[-1].text.splitlines()
    assert "stripes" in first
    assert "spots" in second


@pytest.mark.parametrize("page", named(PAGES))
def test_links_lead_somewhere(page):
    text = page.read_text("utf-8")
    links = re.findall(r"\]\((?!http)([^)#]+)", text) + re.findall(r'src="([^"]+)"', text)
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_the_reference_is_current():
    page = runpy.run_path(str(ROOT / "docs/make_reference.py"))["page"]()
    assert page == (ROOT / "docs/reference.md").read_text("utf-8")
