import sys
from typing import Any

import click

from rmcmax_cli import _options as options


@click.command()
@click.argument("durations", nargs=-1)
@click.option("--machines", required=True, type=int, metavar="N", help="The number of shards.")
@options.path("--tasks", "Today's tests, one a line, or - for standard input.")
@click.option("--shard", type=int, metavar="K", help="Print only the tests of this shard, counting from 1.")
@click.option("--by", type=click.Choice(["file", "class"]), help="Keep the tests of each in one shard.")
@click.option("--setup", type=float, metavar="S", help="Let files or classes split, at this cost for each part.")
@click.option("--lists", metavar="FOLDER", help="Write a text file of tests for each shard.")
@click.option("--keep", metavar="NAME", help="The key or the column that has the durations, of several.")
@options.JSON
def split(
    durations: tuple[str, ...],
    machines: int,
    shard: int | None,
    lists: str | None,
    keep: str | None,
    json: bool,
    **how: Any,
) -> None:
    """Split a test suite over CI runners, always in the same way.

    DURATIONS are JUnit reports, JSON or tables from earlier runs. Every test is in exactly one shard.
    """
    import optimal
    from rmcmax import UsageError
    from rmcmax._errors import require_whole
    from rmcmax._formats.schedules.lists import require_replaceable, strangers_among, write_names
    from rmcmax._system.files import json_text
    from rmcmax._text import printable
    from rmcmax_cli._output import notify

    require_whole("the number of machines", machines, 1)
    if shard is not None:
        require_whole("the shard", shard, 1, machines)
    if (sources := [*durations, how["tasks"]]).count("-") > 1:
        raise UsageError("standard input can give the durations or the tests, not both")
    result = optimal.split(durations, machines, keep=options.names(keep or ""), **how)
    notify(result.notices)
    if lists:
        shards = {f"M{number}": tests for number, tests in enumerate(result.shards, 1)}
        require_replaceable(shards, lists, list(filter(None, sources)))
        notify(strangers_among(write_names(shards, lists)))
    if json:
        print(json_text(result.to_dict() | ({} if shard is None else {"shard": result.shards[shard - 1]})), end="")
    elif shard is None:
        print(result)
    elif sys.stdout.isatty() or not hasattr(sys.stdout, "buffer"):
        print(*map(printable, result.shards[shard - 1]), sep="\n")
    else:  # a runner needs each name to the byte, whatever the locale
        sys.stdout.buffer.write(
            "".join(f"{name}\n" for name in result.shards[shard - 1]).encode(errors="backslashreplace")
        )
