"""Writes docs/reference.md from the signatures and docstrings: python docs/make_reference.py."""

import inspect
from functools import cached_property
from pathlib import Path

import femorph as fm

INTRODUCTION = """# Python reference

These are all the public names; `help(fm.simulate)` gives the whole docstring of any. They keep
working in later releases. Other modules, and names that start with an underscore, may change.
"""
SECTIONS = {
    "mesh": "[Meshes](shapes.md)",
    "fem": "Matrices",
    "models": "[Models](models.md)",
    "growth": "[Growth](growth.md)",
    "simulation": "[Running](running.md)",
    "results": "[Results](results.md)",
    "view": "[Pictures](pictures.md)",
    "analysis": "[Stability](stability.md) and [measures](measures.md)",
    "cases": "[Cases](case-files.md) and [sweeps](sweeps.md)",
    "errors": "Errors",
}
WITH_MEMBERS = ("Mesh", "Model", "Frame", "Result", "Case")
INTERNAL = ("model.equations", "mesh.linear")


def row(name, thing):
    if inspect.isfunction(thing) or (inspect.isclass(thing) and not issubclass(thing, Exception)):
        given = [
            p.replace(annotation=p.empty) for p in inspect.signature(thing).parameters.values()
        ]
        if not any(p.name.startswith("_") for p in given):
            name += str(inspect.Signature([p for p in given if p.name != "self"]))
    summary = (inspect.getdoc(thing) or "").partition("\n")[0].replace("|", "\\|")
    return f"| `{name}` | {summary} |"


def rows(name):
    thing = getattr(fm, name)
    yield row(f"fm.{name}", thing)
    for member, value in vars(thing).items() if name in WITH_MEMBERS else ():
        label = f"{name.lower()}.{member}"
        is_code = inspect.isfunction(value) or isinstance(value, property | cached_property)
        if is_code and not member.startswith("_") and label not in INTERNAL:
            yield row(label, value)


def page():
    found = {folder: [] for folder in SECTIONS}
    for name in fm.__all__:
        thing = getattr(fm, name)
        module = thing.__name__ if inspect.ismodule(thing) else thing.__module__
        found[module.split(".")[1]] += rows(name)
    tables = (
        "\n".join([f"\n## {title}\n", "| Name | Meaning |", "|---|---|", *found[folder], ""])
        for folder, title in SECTIONS.items()
    )
    return INTRODUCTION + "".join(tables)


if __name__ == "__main__":
    Path(__file__).with_name("reference.md").write_text(page(), encoding="utf-8")
