"""Switching a part of the solver off, by its name in docs/solver.md."""

import argparse
from collections.abc import Callable, Container, Iterator
from contextlib import contextmanager
from typing import Any
from unittest.mock import patch

from optimal._auto import table

NAMES = list(dict.fromkeys(part.name for part in (*table.PARTS, *table.CHEAPEST)))


def add_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--without", nargs="+", default=[], choices=NAMES, metavar="PART", help="switch these off")


@contextmanager
def without(names: Container[str]) -> Iterator[set[str]]:
    """Gives the set of the other parts that start meanwhile."""
    started: set[str] = set()

    def watched(part: Any) -> Callable[[Any], bool]:
        def applies(case: Any) -> bool:
            if does := part.name not in names and bool(part.applies(case)):
                started.add(part.name)
            return does

        return applies

    tables = {
        name: [own._replace(applies=watched(own)) for own in getattr(table, name)] for name in ("PARTS", "CHEAPEST")
    }
    with patch.multiple(table, **tables):  # type: ignore[call-overload]
        yield started
