"""JSON, and the name and version that each of our own formats carries."""

import json
import re
from typing import Any

from rmcmax._errors import FormatError
from rmcmax._formats.to_cells.cells import to_number
from rmcmax._formats.to_cells.grid import MOST_CELLS
from rmcmax._text import quoted

VERSIONS = {"instance": 5, "schedule": 3, "certificate": 7, "journal": 1, "study": 1}
_MOST_VALUES = 2 * MOST_CELLS
_JSON_START = re.compile(r'\s*(\{\s*["}]|\[\s*([\[\]{"]|[-\d.eE+]+\s*[,\]]|null|Infinity|NaN))')


def stamp(kind: str, version: int = 1) -> dict[str, Any]:
    """A file has the first version that can hold it, so that older releases read it where they can."""
    return {"format": f"rmcmax-{kind}", "version": version}


def require_format(document: dict[str, Any], kind: str) -> None:
    if document.get("format") != f"rmcmax-{kind}":
        raise FormatError(f"its format is {quoted(document.get('format'))}, not 'rmcmax-{kind}'")
    version = document.get("version")
    if type(version) is not int or not 1 <= version <= VERSIONS[kind]:
        raise FormatError(
            f"its version is {quoted(version)}, and this rmcmax reads {kind}s up to version {VERSIONS[kind]}"
        )


def looks_like_json(text: str, suffix: str) -> bool:
    return bool(_JSON_START.match(text)) or (suffix == ".json" and text.lstrip()[:1] in "[{/`")


def parse(text: str) -> Any:
    if len(text) > _MOST_VALUES and text.count(",") > _MOST_VALUES:
        raise FormatError(f"the JSON has more than the limit of {_MOST_VALUES:,} values")
    try:
        return json.loads(text, parse_float=to_number, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        raise FormatError(f"line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise FormatError("the JSON is nested too deeply") from None
    except FormatError:
        raise
    except ValueError:
        raise FormatError("the JSON holds a number with too many digits") from None


def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    document: dict[str, Any] = {}
    for key, value in pairs:
        if key in document:
            raise FormatError(f"the JSON has the key {quoted(key)} twice in one object")
        document[key] = value
    return document


DECODER = json.JSONDecoder(parse_float=to_number, object_pairs_hook=without_repeats)
