"""Reading through meshio and VTK, in a process of their own.

On a damaged file they may print, exit, loop for ever or crash. None of that must reach the user's
session, and only another process can be shielded from all four.
"""

import glob
import os
import pickle
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from femorph.errors import InputError
from femorph.mesh.files import decoding
from femorph.mesh.files.decoding import DAMAGED
from femorph.mesh.files.soup import Soup

_WORKER = ("-P", "-Xutf8", "-m", "femorph.mesh.files.worker")  # or meshio would go by the locale
_WITH_SIDE_FILES = {".xdmf", ".xmf", ".node", ".ele", ".vtm", ".pvtu", ".pvtp"}
_COUNTS = {
    ".vtk": rb"\n(?:POINTS|POLYGONS|LINES|TRIANGLE_STRIPS|CELLS|CELL_TYPES) +(?:\d+ +)??(\d{7,})",
    ".vtu": rb'NumberOf(?:Points|Cells) *= *" *(\d{7,})',
    ".vtp": rb'NumberOf(?:Points|Polys|Lines|Strips|Verts) *= *" *(\d{7,})',
}
_BEST_PACKING = 20  # cells to a byte


def read(data: bytes, path: Path, extension: str) -> Soup:
    """Return what the file at `path` holds, given its `data` and its extension in lower case."""
    tidy = _tidied(data, extension)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        source, answer = path.resolve(), Path(folder, "answer")
        is_as_saved = tidy is data and source.suffix == extension
        if not is_as_saved and extension not in _WITH_SIDE_FILES:
            # UGRID gives its byte order by the extension before the last.
            source = Path(folder, path.name.lower().removesuffix(".gz"))
            source.write_bytes(tidy)
        size = _size_beside(path) if extension in _WITH_SIDE_FILES else len(data)
        seconds = 1 + size / 2e5
        command = [sys.executable, *_WORKER, source, extension, answer, seconds]
        try:
            subprocess.run(
                [*map(str, command)],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                timeout=60 + 10 * seconds,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, map(str, sys.path)))},
                check=True,
            )
        except subprocess.SubprocessError as error:
            if cause := re.search(
                rb"\n\w*(?:Import|Module)\w*Error: (.*)", getattr(error, "stderr", b"") or b""
            ):
                raise InputError(
                    f"the reader of {extension} files cannot be loaded "
                    f"({decoding.label(cause[1])}). Install meshio and vtk again."
                ) from None
            raise InputError(f"the reader of {extension} files broke down. {DAMAGED}") from None
        soup = pickle.loads(answer.read_bytes())
    if isinstance(soup, str):
        raise InputError(soup)
    return soup


def _size_beside(path: Path) -> int:
    """Return the size of the files that may hold the data of a file that is only their index."""
    patterns = (f"{glob.escape(path.stem)}*{below}" for below in ("", "/*"))
    files = (file for pattern in patterns for file in path.parent.glob(pattern))
    return sum(file.stat().st_size for file in files if file.is_file())


def _tidied(data: bytes, extension: str) -> bytes:
    """Return a text file as plain UTF-8, and refuse what the libraries would half read."""
    text = decoding.unmarked(data)
    is_xml = text[:1000].lstrip().startswith(b"<")
    if b"\0" not in text and b'encoding="raw"' not in text:
        text = decoding.label(decoding.plain(text)).encode() + b"\n"
        text = re.sub(rb"\A<\?xml[^>]*>", b'<?xml version="1.0"?>', text)
    if extension in (".bdf", ".nas", ".fem") and b"BEGIN BULK" not in text:  # as Gmsh writes it
        text = b"BEGIN BULK\n" + text
    if extension in _COUNTS:
        most = len(text) * (_BEST_PACKING if is_xml else 1)
        for count in re.findall(_COUNTS[extension], text[:100_000] if is_xml else text):
            if (promised := int(count[:18])) > most:
                raise InputError(
                    f"it is too short for the {promised:,} items it promises. {DAMAGED}"
                )
        if is_xml and b"</VTKFile>" not in text[-4096:]:
            raise InputError(f"it ends before </VTKFile>. {DAMAGED}")
    return data if text is data or text == data else text
