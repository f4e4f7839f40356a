"""Messages advise options by their flags. A command that lacks one leaves that advice out."""

import re
from collections.abc import Container

_QUOTED = re.compile(r"""(?<!\w)(['"`]).*?\1(?!\w)""")  # a user's text, or another command
_BREAK = re.compile(r"[;:] |\. (?=[A-Z])")
_FLAG = re.compile(r"(?<![^\s(])--[a-z]+(-[a-z]+)*(?![\w/-]|\.\w)")


def for_options(message: str, flags: Container[str]) -> str:
    """Without the clauses that name any other flag. The first clause has the cause or the place, and always stays."""
    masked = _QUOTED.sub(lambda found: "Q" * len(found[0]), message)
    starts = [found.start() for found in _BREAK.finditer(masked)]
    kept, opening = message[: starts[0]] if starts else message, ""
    for start, end in zip(starts, [*starts[1:], len(message)], strict=False):
        if any(found[0] not in flags for found in _FLAG.finditer(masked, start, end)):
            opening = opening or ". " * (message[start] == ".")
        elif opening:  # the clause that began its sentence is gone
            kept, opening = kept + opening + message[start + 2 : start + 3].upper() + message[start + 3 : end], ""
        else:
            kept += message[start:end]
    return kept
