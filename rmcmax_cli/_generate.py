from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from rmcmax_cli._options import Json, Seed, size

_Format = StrEnum("_Format", "csv json npy")
_SUFFIXES = tuple(f".{name}" for name in _Format)


def generate(
    name: Annotated[str, typer.Argument(metavar="[NAME]", help="A suite or a family.")] = "paper",
    sizes: Annotated[
        list[str] | None, Option("--size", metavar="NxM", help="Tasks x machines. May be repeated.")
    ] = None,
    replicates: Annotated[int | None, Option(metavar="N", help="Instances of each family and size.")] = None,
    seed: Seed = 0,
    out: Annotated[
        str | None, Option(metavar="F", help="A file for one instance, or a folder.  [default: standard output]")
    ] = None,
    format: Annotated[_Format, Option(help="Of the files in a folder.")] = _Format.csv,
    json: Json = False,
) -> None:
    """Make seeded instances, or whole suites.

    \b
    Suites:   paper, fanjul, braun
    Families: u1-100, u10-100, u100-120, u100-200, u1000-1100, jobcorr, machcorr,
              u_c_hihi ... u_s_lolo, restricted, two-valued, identical, uniform,
              equal-tasks, two-decimals, u1-1000
    """
    import rmcmax
    from rmcmax._formats.instances import serialised
    from rmcmax._system.files import json_text, make_folder
    from rmcmax_cli._output import tell

    to_one_file = out is None or Path(out).suffix.lower() in _SUFFIXES
    replicates = 1 if replicates is None and to_one_file and sizes else replicates
    instances = rmcmax.generate.suite(name, seed, sizes=[size(text) for text in sizes or ()], replicates=replicates)
    if to_one_file and len(instances) > 1:
        raise rmcmax.UsageError(f"that is {len(instances)} instances: name a folder for them with --out")
    if out is None:
        print(serialised(instances[0], ".json" if json or format == "json" else ".csv"), end="")
        tell(f"made {instances[0].name}: {instances[0]}")
        return
    paths = [Path(out)] if to_one_file else [make_folder(out) / f"{instance.name}.{format}" for instance in instances]
    for instance, path in zip(instances, paths, strict=True):
        rmcmax.write(instance, path)
    tell(f"wrote {out}: {instances[0] if len(instances) == 1 else f'{len(instances)} instances'}")
    if json:
        print(json_text({"files": list(map(str, paths))}), end="")
