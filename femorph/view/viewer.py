"""A window in which to look through a run, even while it is still being written."""

from __future__ import annotations

import dataclasses
import time
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from femorph.errors import FemorphError
from femorph.view import layout, renderer
from femorph.view.colours import INK
from femorph.view.curves import LineStudio
from femorph.view.film import caption, check_fps, studio_for
from femorph.view.studio import Studio
from femorph.view.style import style_from
from femorph.view.subject import Names, Subjects

if TYPE_CHECKING:
    from femorph.view.window import Window

Reload = Callable[[], Sequence[Any]]
_PATIENCE = 1.0
"""The seconds between two looks at a run folder."""


def view(
    frames: Sequence[Any],
    name: Names = None,
    *,
    reload: Reload | None = None,
    fps: float = 12,
    **options: Any,
) -> None:
    """Open a window on the last frame, with a time slider, and return when it is closed.

    Parameters
    ----------
    frames : sequence of frames
    name : str or list of str, optional
        The species that is shown first.
    reload : function, optional
        Returns the frames as they are now. It is called every second.
    fps : float
        Frames a second when playing.
    **options
        As for `plot`, but `size` is 520 by default.
    """
    check_fps(fps)
    subjects = Subjects(frames, name, style_from({"size": 520} | options))
    viewer = _Viewer(subjects, reload, fps)
    if not renderer.has_screen():
        raise FemorphError(
            "The viewer needs a screen with OpenGL, and there is none here. Make a film instead, "
            'with result.animate("u", "film.gif"), or open the run folder on another computer.'
        )
    from femorph.view.window import EM, Window

    with Window(subjects.style.size, footer=5 * EM + EM // 2) as window:
        viewer.run(window, EM)


class _Viewer:
    """Which frame is shown and how, and the controls that change that."""

    def __init__(self, subjects: Subjects, reload: Reload | None, fps: float) -> None:
        self.frames, self.style = subjects.frames, subjects.style
        self.reload, self.fps = reload, fps
        self.names = subjects[-1].names
        self.index, self.playing, self.stale = len(self.frames) - 1, False, True
        self.stepped = self.looked = time.monotonic()
        self.studios: dict[object, tuple[Studio | LineStudio, int]] = {}
        self.studio()  # so that bad options are refused before a window opens

        last = self.frames[-1]
        self.species = list(dict.fromkeys([self.names, *((name,) for name in last)]))
        self.reliefs = [None, *{**last, **last.mesh.fields}] if last.mesh.dim == 2 else [None]
        self.height = self.style.relief or True
        if self.style.relief and not self.style.relief_by:
            self.restyle(relief_by=self.names[0])

    @property
    def subjects(self) -> Subjects:
        return Subjects(self.frames, self.names, self.style)

    def studio(self) -> Studio | LineStudio:
        """Return the studio for the present choices, having shown it any frames that are new."""
        key, subjects = (self.names, self.style.relief_by), self.subjects
        studio, seen = self.studios.get(key) or (studio_for(subjects), len(self.frames))
        studio.style = self.style
        if seen < len(self.frames):
            studio.include(subjects[k] for k in range(seen, len(self.frames)))
        self.studios[key] = studio, len(self.frames)
        return studio

    def restyle(self, **changes: Any) -> None:
        self.style = dataclasses.replace(self.style, **changes)
        self.stale = True

    def go_to(self, index: int, playing: bool = False) -> None:
        self.index = min(max(index, 0), len(self.frames) - 1)
        self.playing, self.stale, self.stepped = playing, True, time.monotonic()

    def play_or_pause(self) -> None:
        rewind = self.index == len(self.frames) - 1 and not self.playing
        self.go_to(0 if rewind else self.index, not self.playing)

    def next_species(self) -> None:
        if len(self.names) > 1:  # those colours were one for each species
            self.restyle(cmap=None)
        self.names = _after(self.names, self.species)
        self.restyle(limits=None)

    def next_relief(self) -> None:
        field = _after(self.style.relief_by, self.reliefs)
        self.restyle(relief_by=field, relief=field is not None and self.height)

    def controls(self) -> dict[str, tuple[str, bool, Callable[[], None]]]:
        """Return for each key the label of its button, whether that is lit, and its action."""
        edges, relief = self.style.edges, self.style.relief_by
        controls = {
            "space": ("pause" if self.playing else "play", self.playing, self.play_or_pause),
            "s": (f"species: {', '.join(self.names)}", False, self.next_species),
            "e": ("edges", edges, lambda: self.restyle(edges=not self.style.edges)),
        }
        if len(self.reliefs) > 1:
            controls["r"] = (f"relief: {relief or 'none'}", bool(relief), self.next_relief)
        return controls

    def run(self, window: Window, em: int) -> None:
        window.keys |= {key: action for key, (_, _, action) in self.controls().items()}
        window.keys["Left"] = lambda: self.go_to(self.index - 1)
        window.keys["Right"] = lambda: self.go_to(self.index + 1)
        set_slider = window.slider(lambda share: self.go_to(round(share * (len(self.frames) - 1))))

        def refresh() -> bool:
            self.advance()
            if not self.stale:
                return False
            self.stale, subject = False, self.subjects[self.index]
            window.draw(self.studio(), subject, caption(subject, self.style.title))
            set_slider(self.index / max(len(self.frames) - 1, 1))
            for place, (key, (text, lit, action)) in enumerate(self.controls().items()):
                inks = ("white", "#245e8f") if lit else (INK, "#e9ebef")
                text = layout.fitted(text, em, 9 * em)
                window.button(
                    key, layout.label(text, em, *inks, 11 * em), em + 12 * em * place, action
                )
            position = f"frame {self.index + 1} of {len(self.frames)}"
            window.set_name(f"femorph: {', '.join(self.names)}, {position}")
            return True

        refresh()
        window.wait(refresh)

    def advance(self) -> None:
        """Play on, and take in new frames. Whoever is at the last frame stays at the last."""
        now, last = time.monotonic(), len(self.frames) - 1
        if self.playing and now - self.stepped >= 1 / self.fps:
            self.go_to(self.index + 1, playing=self.index + 1 < last)
        if self.reload is None or now - self.looked < _PATIENCE:
            return
        self.looked = now
        try:
            frames = self.reload()
        except FemorphError:  # the folder is being replaced; look again later
            return
        if len(frames) not in (0, last + 1):
            if len(frames) <= last:  # a new run has taken the folder
                self.studios.clear()
            self.frames = frames
            self.go_to(len(frames) - 1 if self.index == last else self.index, self.playing)


def _after(item: Any, choices: Sequence[Any]) -> Any:
    return choices[(choices.index(item) + 1) % len(choices)]
