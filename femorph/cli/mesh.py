"""Describe a mesh file, and prepare it for a simulation."""

import argparse
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="the mesh: OBJ, STL, PLY, VTK, Gmsh and others")
    parser.add_argument("--no-repair", action="store_true", help="do not weld, mend or orient")
    steps = parser.add_argument_group("steps, which are taken in this order")
    steps.add_argument("--largest-part", action="store_true", help="keep only the largest part")
    scale = steps.add_mutually_exclusive_group()
    scale.add_argument("--scale", type=float, metavar="FACTOR", help="multiply all lengths")
    scale.add_argument("--size", type=float, help="scale the longest side of its box to this")
    scale.add_argument("--area", type=float, help="scale it to this area")
    steps.add_argument("--spacing", type=float, help="remesh to edges of about this length")
    steps.add_argument("-o", "--output", type=Path, metavar="FILE", help="write the result")


def run(arguments: argparse.Namespace) -> None:
    from femorph import checks
    from femorph.errors import InputError
    from femorph.mesh.files.reading import read_mesh
    from femorph.mesh.files.writing import check_extension
    from femorph.mesh.quality import summary

    for name in "scale", "size", "area", "spacing":
        if getattr(arguments, name) is not None:
            checks.positive(getattr(arguments, name), f"--{name}")
    if output := arguments.output:
        check_extension(output)
    mesh = original = read_mesh(arguments.file, repair=not arguments.no_repair)
    if output and output.exists() and output.samefile(arguments.file.expanduser()):
        raise InputError(f"--output would replace {output} itself. Choose another name.")
    print(f"{arguments.file}\n{summary(mesh)}", flush=True)
    if arguments.largest_part:
        mesh = mesh.largest_part()
    if arguments.scale or arguments.size or arguments.area:
        mesh = mesh.scaled(arguments.scale, size=arguments.size, area=arguments.area)
    if arguments.spacing:
        mesh = mesh.remeshed(arguments.spacing)
    if mesh is not original:
        print(f"\nAfter these steps\n{summary(mesh._replace(repairs=()))}")
    if output:
        mesh.write(output)
        print(f"\nWrote {output}")
    elif mesh is not original:
        print("\nNothing was written. To keep the result, add --output FILE.")
