"""femorph mesh"""

from argparse import ArgumentParser, Namespace

from femorph import checks
from femorph.cli.printing import say
from femorph.errors import InputError
from femorph.paths import from_home


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "file", type=from_home, help="the mesh: OBJ, STL, PLY, VTK, Gmsh and others"
    )
    parser.add_argument("--no-repair", action="store_true", help="do not weld, mend or orient")
    steps = parser.add_argument_group("steps, which are taken in this order")
    steps.add_argument("--largest-part", action="store_true", help="keep only the largest part")
    scale = steps.add_mutually_exclusive_group()
    scale.add_argument("--scale", type=float, metavar="FACTOR", help="multiply all lengths")
    scale.add_argument("--size", type=float, help="scale the longest side of its box to this")
    scale.add_argument("--area", type=float, help="scale it to this area")
    steps.add_argument("--spacing", type=float, help="remesh to edges of about this length")
    steps.add_argument("-o", "--output", type=from_home, metavar="FILE", help="write the result")


def run(arguments: Namespace) -> None:
    from femorph.mesh.files.reading import read_mesh
    from femorph.mesh.files.writing import check_extension
    from femorph.mesh.quality import summary

    for name in "scale", "size", "area", "spacing":
        if getattr(arguments, name) is not None:
            checks.positive(getattr(arguments, name), f"--{name}")
    if output := arguments.output:
        check_extension(output)
    mesh = original = read_mesh(arguments.file, repair=not arguments.no_repair)
    if output and output.exists() and output.samefile(arguments.file):
        raise InputError(f"--output would replace {output} itself. Choose another name.")
    say(f"{arguments.file}\n{summary(mesh)}")
    if arguments.largest_part:
        mesh = mesh.largest_part()
    if arguments.scale or arguments.size or arguments.area:
        mesh = mesh.scaled(arguments.scale, size=arguments.size, area=arguments.area)
    if arguments.spacing:
        mesh = mesh.remeshed(arguments.spacing)
    if mesh is not original:
        say(f"\nAfter these steps\n{summary(mesh._replace(repairs=()))}")
    if output:
        mesh.write(output)
        say(f"\nWrote {output}")
    elif mesh is not original:
        say("\nNothing was written. To keep the result, add --output FILE.")
