"""Where a picture goes: a file, a notebook or, failing a screen, a file that we name."""

import itertools
import re
import sys
import zlib
from pathlib import Path
from typing import Any

from PIL import Image

from femorph.errors import warn
from femorph.paths import File, file_path, replacing

_SETTINGS: dict[str, dict[str, Any]] = {
    ".png": {"compress_type": zlib.Z_RLE},  # a third of the usual time, for a tenth more bytes
    **{suffix: {"quality": 92} for suffix in (".jpg", ".jpeg", ".webp", ".pdf")},
    **{suffix: {} for suffix in (".tif", ".tiff")},
}
IMAGE_SUFFIXES = tuple(_SETTINGS)


def save_image(image: Image.Image, file: File) -> Path:
    path = file_path(file, IMAGE_SUFFIXES)
    with replacing(path) as draft:
        image.save(draft, **_SETTINGS[path.suffix.lower()])
    return path


def in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def show_in_notebook(thing: object) -> None:
    from IPython.display import display

    display(thing)


def file_instead_of_window(name: str) -> Path:
    """Return an unused file name in the working folder, and tell the user of it."""
    stem = re.sub(r"\W+", "_", name).strip("_")[:40] or "picture"
    paths = (Path(f"{stem}.png" if k == 1 else f"{stem}-{k}.png") for k in itertools.count(1))
    path = next(path for path in paths if not path.exists())
    message = f"There is no screen, so the picture is saved as {path}. Give file= to choose a name."
    warn(message)
    return path
