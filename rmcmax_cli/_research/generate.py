from pathlib import Path

import click

from rmcmax_cli import _options as options

_FORMATS = ("csv", "json", "npy")
_SUFFIXES = tuple(f".{name}" for name in _FORMATS)


@click.command()
@click.argument("name", default="paper")
@click.option("--size", "sizes", multiple=True, metavar="NxM", help="Tasks x machines. May be repeated.")
@click.option("--replicates", type=int, metavar="N", help="Instances of each family and size.")
@options.SEED
@options.path("--out", "A file for one instance, or a folder.  [default: standard output]")
@click.option(
    "--format", type=click.Choice(_FORMATS), default="csv", show_default=True, help="Of the files in a folder."
)
@options.JSON
def generate(
    name: str, sizes: tuple[str, ...], replicates: int | None, seed: int, out: str | None, format: str, json: bool
) -> None:
    """Make seeded instances, or whole suites. NAME is a suite or a family.

    \b
    Suites:   paper, fanjul, braun
    Families: u1-100, u10-100, u100-120, u100-200, u1000-1100, jobcorr, machcorr,
              u_c_hihi ... u_s_lolo, restricted, two-valued, identical, uniform,
              equal-tasks, two-decimals, u1-1000
    """
    import rmcmax
    from rmcmax._formats.instances.saving import serialised
    from rmcmax._system.files import json_text, make_folder
    from rmcmax_cli._output import tell

    to_one_file = out is None or Path(out).suffix.lower() in _SUFFIXES
    replicates = 1 if replicates is None and to_one_file and sizes else replicates
    instances = rmcmax.generate.suite(name, seed, sizes=list(map(options.size, sizes)), replicates=replicates)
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
