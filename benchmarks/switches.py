"""Switching a part of the solver off, by its name in docs/solver.md."""

import argparse
from collections.abc import Callable, Container, Iterator
from contextlib import contextmanager
from typing import Any
from unittest.mock import patch

from optimal._auto import table
from optimal._engines.setups import solver as setups
from optimal._engines.setups.whole import solve_whole_groups

NAMES = list(dict.fromkeys(part.name for own in (table, setups) for part in own.PARTS))
NAMES.append(_WHOLE := "whole groups")  # it runs before the table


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

    def parts_of(module: Any) -> Any:
        return patch.object(module, "PARTS", [part._replace(applies=watched(part)) for part in module.PARTS])

    def whole_groups(*arguments: Any) -> None:
        if _WHOLE not in names:
            started.add(_WHOLE)
            solve_whole_groups(*arguments)

    with parts_of(table), parts_of(setups), patch.object(setups, "solve_whole_groups", whole_groups):
        yield started
