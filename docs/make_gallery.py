"""Writes docs/gallery.md and its pictures: python docs/make_gallery.py [NAME ...].

With names, only those cases are run again. The page lists every bundled case that has a picture.
"""

import argparse
import re
import sys
import tempfile
import time
from html import escape
from itertools import groupby
from pathlib import Path

from PIL import Image

import femorph as fm
from femorph.cases import catalogue

DOCS = Path(__file__).parent
PICTURES = DOCS / "images" / "gallery"
PIXELS = (720, 480)
SHOWN = (400, 280)
INTRODUCTION = """# Gallery

Each picture is what its command draws. `femorph new mine --from NAME` copies a case for you to
change, and [case files](case-files.md) explains the keys. [The papers](papers.md) sets the results
beside the published ones. `python docs/make_gallery.py` makes this page.
"""


def picture_of(name):
    return PICTURES / f"{name}.jpg"


def draw(name):
    """Run a case, keep a small copy of its first still picture, and print what was measured."""
    started, processor = time.perf_counter(), time.process_time()
    case = fm.read_case(name)
    result = case.run(progress=False)
    seconds, processor = time.perf_counter() - started, time.process_time() - processor
    with tempfile.TemporaryDirectory() as scratch:
        stills = [path for path in case.draw(result, scratch) if path.suffix in (".png", ".jpg")]
        if not stills:
            raise fm.InputError("it draws no PNG or JPEG picture.")
        with Image.open(stills[0]) as image:
            small = image.convert("RGB")
    small.thumbnail(PIXELS, Image.Resampling.LANCZOS)
    small.save(picture_of(name), quality=85, optimize=True)
    total = time.perf_counter() - started
    print(f"{name}: {seconds:.1f} s to run ({processor:.1f} s of CPU), {total:.1f} s with pictures")
    for label, value in case.measure(result).items():
        print(f"    {label}: {value}", flush=True)


def row(entry):
    path = picture_of(entry.name)
    with Image.open(path) as image:
        width = round(min(SHOWN[0], SHOWN[1] * image.width / image.height))
    source, title = path.relative_to(DOCS).as_posix(), escape(entry.title)
    case = f"../femorph/cases/bundled/{entry.name}.toml"
    return f"""<tr>
<td width="{SHOWN[0]}" align="center"><img src="{source}" width="{width}" alt="{title}"></td>
<td><p><b>{title}</b></p>
<p>{escape(entry.description, quote=False)}</p>
<p><a href="{case}"><code>femorph run {entry.name}</code></a></p></td>
</tr>
"""


def page():
    drawn = [entry for entry in catalogue.entries() if picture_of(entry.name).exists()]
    groups = {group: list(members) for group, members in groupby(drawn, lambda one: one.group)}
    anchors = {group: re.sub(r"[^\w -]", "", group.lower()).replace(" ", "-") for group in groups}
    contents = "".join(f"- [{group}](#{anchor})\n" for group, anchor in anchors.items())
    tables = "".join(
        f"\n## {group}\n\n<table>\n{''.join(map(row, members))}</table>\n"
        for group, members in groups.items()
    )
    return f"{INTRODUCTION}\n{contents}{tables}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="a bundled case; by default all")
    known = [entry.name for entry in catalogue.entries()]
    names = parser.parse_args().names or known
    if unknown := [name for name in names if name not in known]:
        parser.error(f"no bundled case is called {', '.join(unknown)}. See `femorph list`.")
    PICTURES.mkdir(parents=True, exist_ok=True)
    failed = []
    for name in names:
        try:
            draw(name)
        except fm.FemorphError as error:
            print(f"{name}: {error}", flush=True)
            failed.append(name)
    for path in PICTURES.glob("*.jpg"):
        if path.stem not in known:
            path.unlink()
    (DOCS / "gallery.md").write_text(page(), encoding="utf-8")
    if failed:
        sys.exit(f"These cases failed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
