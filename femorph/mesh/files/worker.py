"""The process in which meshio or VTK reads a file. See `libraries`."""

import os
import pickle
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path

from femorph.errors import InputError
from femorph.mesh.files.decoding import DAMAGED
from femorph.mesh.files.formats import BY_VTK
from femorph.mesh.files.soup import Soup


def _readers(extension: str) -> list[Callable[[str], Soup]]:
    readers = []
    if extension not in BY_VTK:
        from femorph.mesh.files import through_meshio

        readers += through_meshio.readers(extension)
    if extension in (*BY_VTK, ".xdmf", ".xmf"):  # meshio knows only XDMF with one grid
        from femorph.mesh.files import through_vtk

        readers.append(through_vtk.reader(extension))
    return readers


def _give_up_after(seconds: float) -> None:
    """End this process once it has computed for so long, however busy the machine is."""
    limit = time.process_time() + seconds
    while time.process_time() < limit:
        time.sleep(0.05)
    os._exit(1)


def _answer(path: str, extension: str, seconds: float) -> Soup | str:
    """Return what the file holds, or why the first of its readers could not tell."""
    readers, reasons = _readers(extension), []
    threading.Thread(target=_give_up_after, args=[seconds], daemon=True).start()
    for read in readers:
        try:
            return read(path)
        except InputError as error:
            reasons.append(str(error))
        except ImportError as error:
            reasons.append(f"this format needs another package. Run: pip install {error.name}")
        except (Exception, SystemExit) as error:
            reason = " ".join(str(error).split())[:200] or type(error).__name__
            reasons.append(f"it cannot be read as {extension} ({reason}). {DAMAGED}")
    return reasons[0]


if __name__ == "__main__":
    source, suffix, target, allowance = sys.argv[1:]
    Path(target).write_bytes(pickle.dumps(_answer(source, suffix, float(allowance)), protocol=5))
    os._exit(0)  # unloading VTK takes time
