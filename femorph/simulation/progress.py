"""The progress bar."""

import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_FORMAT = "{percentage:3.0f}%|{bar}| t = {n:.5g} of {total:g} [{elapsed}<{remaining}]"


@contextmanager
def progress_bar(
    wanted: bool | None, start: float, until: float
) -> Iterator[Callable[[float], object]]:
    """Yield a function to tell the time to. By default the bar shows where someone watches."""
    if wanted is None:
        wanted = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
    if not wanted:
        yield lambda time: None
        return
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # a notebook without widgets gets the plain bar
        from tqdm.auto import tqdm
    with tqdm(total=until, initial=start, bar_format=_FORMAT, miniters=0) as bar:
        yield lambda time: bar.update(min(time, until) - bar.n)
