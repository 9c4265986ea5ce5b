"""Films of a run, at one camera and one colour range."""

import subprocess
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from PIL import Image

from femorph import checks
from femorph.errors import FemorphError, InputError
from femorph.paths import File, file_path, replacing
from femorph.view import curves
from femorph.view.studio import Studio
from femorph.view.style import style_from
from femorph.view.subject import Names, Subject, Subjects

_ENCODERS = {
    # One palette for the whole film, or the colours flicker. The last frame stays a second.
    ".gif": [
        "-filter_complex",
        "split[a][b];[a]palettegen[p];[b][p]paletteuse=dither=bayer:bayer_scale=4",
        *("-loop", "0", "-final_delay", "100"),
    ],
    ".mp4": ["-c:v", "libx264", "-crf", "18", "-pix_fmt", "yuv420p", "-movflags", "+faststart"],
}


def animate(
    frames: Sequence[Any], name: Names, file: File, *, fps: float = 12, **options: Any
) -> Path:
    """Write a film with a picture of each frame, and return its path.

    Parameters
    ----------
    frames : sequence of frames
    name : str, list of str or None
        The species, by default the first.
    file : path
        A GIF or MP4 file.
    fps : float
        Frames a second, from 0.1 to 50.
    **options
        As for `plot`, but `size` is 560 by default.
    """
    path = file_path(file, _ENCODERS)
    check_fps(fps)
    subjects = Subjects(frames, name, style_from({"size": 560} | options))
    studio = studio_for(subjects)
    pictures = (studio.picture(one, caption(one, subjects.style.title)) for one in subjects)
    first = next(pictures)
    with replacing(path) as draft:
        _encode(chain([first], pictures), first.size, fps, draft)
    return path


def check_fps(fps: float) -> None:
    if not 0.1 <= checks.finite(fps, "fps") <= 50:
        raise InputError(f"fps must be between 0.1 and 50, not {fps:g}.")


def caption(subject: Subject, title: str | None) -> str:
    """Return the title of one of many frames: the user's, then the time. An empty one stays so."""
    time = f"t = {subject.time:.6g}"
    return time if title is None else title and f"{title}   {time}"


def studio_for(subjects: Subjects) -> Studio | curves.LineStudio:
    if curves.is_line_plot(subjects[-1].mesh, subjects.style):
        return curves.LineStudio(subjects, subjects.style)
    return Studio(subjects, subjects.style)


def _encode(pictures: Iterator[Image.Image], size: tuple[int, int], fps: float, path: Path) -> None:
    from imageio_ffmpeg import get_ffmpeg_exe

    command = [
        *(get_ffmpeg_exe(), "-y", "-loglevel", "error", "-f", "rawvideo", "-pix_fmt", "rgb24"),
        *("-s", "{}x{}".format(*size), "-r", str(float(fps)), "-i", "-"),
        *_ENCODERS[path.suffix.lower()],
        f"file:{path.resolve()}",
    ]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as encoder:
        assert encoder.stdin
        for picture in pictures:
            try:
                encoder.stdin.write(picture.tobytes())
            except OSError:  # a broken pipe, which on Windows is EINVAL; its complaint says why
                break
        complaint = encoder.communicate()[1].decode(errors="replace").strip()
    if encoder.returncode:
        raise FemorphError(f"FFmpeg could not write the film: {complaint[-300:]}")
