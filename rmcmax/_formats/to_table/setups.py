"""A column of setups beside each machine's column of times."""

import re
from collections.abc import Sequence

from rmcmax._formats import words
from rmcmax._formats.to_cells.units import without_unit


def paired(names: Sequence[str], candidates: Sequence[int]) -> dict[int, int]:
    """From a machine's place to that of its setup. "Setup A" is that of "Press A"; "Setup" that of the one before."""
    rests = {at: rest for at in candidates if (rest := _beside_the_word(names[at])) is not None}
    machines = {at: _tokens(names[at]) for at in candidates if at not in rests} if rests else {}
    found: dict[int, int] = {}
    for at, rest in rests.items():
        fitting = [own for own, tokens in machines.items() if rest and set(rest) <= set(tokens)]
        fitting = [own for own in fitting if machines[own] == rest] or fitting
        if (
            len(fitting) != 1 and len(rests) > 1 and (not rest or re.search(r"\.\d+$", names[at]))
        ):  # as pandas repeats it
            fitting = [own for own in machines if own == at - 1]
        if len(fitting) == 1 and fitting[0] not in found:
            found[fitting[0]] = at
    has_bare = any(not rests[at] for at in found.values())
    return {} if has_bare and len(found) < len(rests) else found


def _tokens(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", words.simplified(without_unit(name)))


def _beside_the_word(name: str) -> list[str] | None:
    """None if no word for a setup is in the name."""
    rest, found = (
        re.subn(rf"\b{words.A_SETUP}\b", " ", words.simplified(without_unit(name))) if len(name) < 100 else ("", 0)
    )
    return [token for token in _tokens(rest) if token not in ("for", "on", "min", "mins")] if found else None
