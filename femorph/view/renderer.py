"""Turn scenes into pixels.

VTK ends the whole process where OpenGL is missing or broken, and on macOS outside the main thread.
So it runs in a child process, which is kept for later pictures. If that dies, Matplotlib paints.
"""

import atexit
import os
import pickle
import subprocess
import sys
import threading
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from femorph.errors import warn

if TYPE_CHECKING:
    from PIL.Image import Image

    from femorph.view.scene import Scene

_START = (
    "import sys; sys.path.append(sys.argv[1]); from femorph.view.darkroom import serve; serve()"
)
OPENGL_REMEDY = {
    "linux": "install Mesa: `sudo apt install libosmesa6` (Fedora: `mesa-libOSMesa`; conda: "
    "`mesalib`)",
    "win32": "install the graphics driver, or the package `mesalib` from conda-forge",
}.get(sys.platform, "run femorph in a session that is logged in at the screen")


class _Darkroom:
    """The parent's end of the child process."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.screen: bool | None = None
        self.process: Any = None
        self.warned = False
        with suppress(OSError):
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-c", _START, str(Path(__file__).parents[2])],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            )
        atexit.register(self.close, os.getpid())

    def ask(self, question: object = None) -> Any:
        """Wait for the child to start, and return its answer; None if it has died."""
        with self.lock:
            if self.process is None:
                return None
            try:
                if self.screen is None:
                    self.screen = pickle.load(self.process.stdout)
                if question is None:
                    return self.screen
                pickle.dump(question, self.process.stdin, pickle.HIGHEST_PROTOCOL)
                self.process.stdin.flush()
                return pickle.load(self.process.stdout)
            except BaseException as error:
                died = isinstance(error, EOFError | OSError | pickle.UnpicklingError)
                self.close(os.getpid())
                if self.screen is not None or not died:  # another child may well do better
                    _darkroom.cache_clear()
                if not died:
                    raise
                return None

    def close(self, owner: int) -> None:
        process, self.process = self.process, None
        if process is not None and owner == os.getpid():
            process.kill()
            with suppress(OSError), process:  # closes the pipes and waits
                pass


@cache
def _darkroom(pid: int) -> _Darkroom:
    """Return the child of this process. A forked process must not share its parent's."""
    return _Darkroom()


def warm_up() -> None:
    """Let OpenGL load in the background, so that the first picture need not wait for it."""
    _darkroom(os.getpid())


def has_screen() -> bool:
    """Return whether a window with OpenGL can be opened."""
    if os.environ.get("PYVISTA_OFF_SCREEN", "").lower() == "true":
        return False
    return bool(_darkroom(os.getpid()).ask())


def render(scene: "Scene") -> "Image":
    """Return the picture of a scene, drawn finer and then averaged to smooth its outlines."""
    from PIL import Image

    fineness = 2 if max(scene.size) <= 2000 else 1
    darkroom = _darkroom(os.getpid())
    pixels = darkroom.ask((scene, fineness))
    if pixels is None:
        from femorph.view.painter import paint

        if not darkroom.warned:
            darkroom.warned = True
            message = "OpenGL does not work here, so Matplotlib draws the pictures. For finer ones"
            warn(f"{message}, {OPENGL_REMEDY}.")
        pixels = paint(scene, fineness)
    return Image.fromarray(pixels).reduce(fineness)
