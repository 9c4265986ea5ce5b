"""These tests drive the real window with keys and the mouse, on a virtual screen of their own."""

import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from PIL import ImageGrab

import femorph as fm

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        not (shutil.which("Xvfb") and shutil.which("xdotool")), reason="needs Xvfb and xdotool"
    ),
]


@pytest.fixture(scope="module")
def screen():
    read, write = os.pipe()
    command = ["Xvfb", "-displayfd", str(write), "-screen", "0", "1100x1000x24", "-nolisten", "tcp"]
    with subprocess.Popen([*command, "-noreset"], pass_fds=[write]) as server:
        os.close(write)
        try:
            with os.fdopen(read) as answer:
                yield f":{int(answer.readline())}"
        finally:
            server.terminate()


class User:
    """Someone at the screen, who looks at the window of a program and works its controls."""

    def __init__(self, display, program):
        self.display, self.program = display, program
        self.window = self.until(lambda: self.do("search", "--onlyvisible", "--name", "femorph"))
        lines = self.do("getwindowgeometry", "--shell", self.window).split()
        place = {name: int(value) for name, value in (line.split("=") for line in lines)}
        self.left, self.top, self.width, self.height = (
            place[k] for k in ("X", "Y", "WIDTH", "HEIGHT")
        )
        self.point(self.width // 2, self.height // 2)
        self.until(lambda: coloured(self.sees()) > 1000 and self.sees().mean() > 100)

    def do(self, *words):
        command, env = ["xdotool", *map(str, words)], os.environ | {"DISPLAY": self.display}
        return subprocess.run(command, env=env, capture_output=True, text=True).stdout.strip()

    def point(self, x, y, *then):
        """Move to a point, counted from the lower left corner of the window."""
        self.do("mousemove", self.left + int(x), self.top + self.height - int(y), *then)

    def sees(self):
        """Return the pixels between the title and the legend."""
        box = self.left, self.top + 56, self.left + self.width, self.top + self.height - 135
        return np.asarray(ImageGrab.grab(box, xdisplay=self.display)).astype(int)

    def until(self, condition):
        for _ in range(400):
            assert self.program.poll() is None, self.program.stderr.read()
            if found := condition():
                return found
            time.sleep(0.2)
        raise AssertionError("the window never came to this state")

    def reads(self, text):
        self.until(lambda: text in self.do("getwindowname", self.window))

    def quits(self):
        self.do("key", "q")
        assert self.program.communicate(timeout=60)[1] == ""
        assert self.program.returncode == 0


@contextmanager
def running(code, display, folder):
    env = os.environ | {"DISPLAY": display, "PYTHONPATH": str(Path(__file__).parents[1])}
    env.pop("PYVISTA_OFF_SCREEN", None)
    command = [sys.executable, "-c", f"import femorph as fm\nfrom constructed import *\n{code}"]
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=env, cwd=folder, **pipes) as program:
        try:
            yield User(display, program)
        finally:
            program.kill()


def coloured(pixels):
    return (np.ptp(pixels, axis=2) > 20).sum()


def pale(pixels):
    """Return the share of the coloured pixels that are at the yellow end of the colour bar."""
    return (pixels[..., 0] > pixels[..., 2] + 15).sum() / max(coloured(pixels), 1)


def differ(one, other):
    return (abs(one - other).max(axis=2) > 20).mean()


def test_the_viewer_answers_to_its_keys_buttons_and_slider(screen, tmp_path):
    with running("growing_sphere().view()", screen, tmp_path) as user:
        user.reads("u, frame 5 of 5")
        start = user.sees()
        assert pale(start) < 0.2

        user.point(16, 63, "click", 1)  # the left end of the slider: half the radius
        user.reads("frame 1 of 5")
        user.until(lambda: abs(coloured(user.sees()) / coloured(start) - 0.25) < 0.01)
        user.do("mousedown", 1)
        user.point(user.width / 2, 63, "mouseup", 1)
        user.reads("frame 3 of 5")
        user.do("key", "Left")
        user.reads("frame 2 of 5")
        user.point(90, 28, "click", 1)  # play
        user.reads("frame 5 of 5")
        user.until(lambda: differ(user.sees(), start) == 0)

        user.point(260, 28, "click", 1)  # species
        user.reads("v, frame 5")
        user.until(lambda: pale(user.sees()) > 0.5)
        for key, presses in [("s", 1), ("e", 2), ("r", 3)]:  # each comes round to the start
            for _ in range(presses):
                before = user.sees()
                user.do("key", key)
                user.until(lambda before=before: differ(user.sees(), before) > 0.005)
            user.until(lambda: differ(user.sees(), start) == 0)
        user.quits()


def test_plot_opens_a_window_in_which_the_mouse_turns_the_surface(screen, tmp_path):
    with running("growing_sphere(2).plot('u', size=400)", screen, tmp_path) as user:
        start = user.sees()
        user.do("mousedown", 1, "mousemove_relative", 60, 0, "sleep", 0.2, "mouseup", 1)
        user.until(lambda: differ(user.sees(), start) > 0.02)
        user.do("key", "Home")
        user.until(lambda: differ(user.sees(), start) == 0)
        user.quits()
    assert not list(tmp_path.iterdir())


def test_the_viewer_follows_a_run_folder_as_it_is_written(screen, tmp_path):
    model, mesh = fm.models.schnakenberg(), fm.interval(30, 0.5)
    fm.simulate(model, mesh, 50, frames=3, seed=1, output=tmp_path / "run")
    command = "from femorph.cli import main; raise SystemExit(main(['view', 'run']))"
    with running(command, screen, tmp_path) as user:
        user.reads("frame 3 of 3")
        count = len(fm.resume(tmp_path / "run", until=100))
        assert count > 3
        user.reads(f"frame {count} of {count}")
        user.program.send_signal(signal.SIGINT)
        assert "Traceback" not in user.program.communicate(timeout=60)[1]
        assert user.program.returncode == 130
