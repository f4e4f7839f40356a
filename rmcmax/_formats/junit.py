"""A test report in JUnit's XML, as a list of durations."""

import re
from typing import Any

from rmcmax._errors import FormatError
from rmcmax._formats.reading import Reading
from rmcmax._formats.to_cells.grid import Grid
from rmcmax._text import count, quoted

_XML = re.compile(r"\s*<(\?xml|!--|!doctype|[a-z][\w:.-]*(\s+[\w:.-]+\s*=|\s*>\s*<|\s*/>))", re.IGNORECASE)
_HTML = re.compile(r"<(!doctype html|html|table|body)\b", re.IGNORECASE)


def looks_like_xml(text: str) -> bool:
    return (bool(_XML.match(text)) and text.rstrip().endswith(">")) or text.lstrip().startswith("<?xml")


def cases(text: str) -> list[tuple[str, str, str, str]]:
    """Each test's file, class, name and time, of which any may be empty."""
    from defusedxml import DefusedXmlException, ElementTree

    if _HTML.search(text, 0, 2000):
        raise FormatError("it seems to be a web page: save its table as CSV or as a workbook")
    try:
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*>", lambda found: "\n" * found[0].count("\n"), text))
    except DefusedXmlException:
        raise FormatError("the XML defines entities of its own, which are refused as unsafe") from None
    except ElementTree.ParseError as error:
        raise FormatError(f"it seems to be XML, but is damaged or cut short: {error}") from None
    found: list[tuple[str, str, str, str]] = []
    waiting: list[tuple[Any, str]] = [(root, "")]
    while waiting:
        element, file = waiting.pop()
        file = element.get("file") or file
        if element.tag.rpartition("}")[2] == "testcase":
            found.append((file, element.get("classname", ""), element.get("name", ""), element.get("time", "")))
        else:
            waiting += [(child, file) for child in reversed(element)]
    if not found:
        tag = root.tag.rpartition("}")[2]
        raise FormatError(
            f"it seems to be XML with the root {quoted(tag)}. Of XML, only a JUnit report with test cases is read"
        )
    return found


def to_grid(text: str, reading: Reading) -> Grid:
    """With the columns File and Class where they are named as the group."""
    tests, group = cases(text), (reading.group or "").casefold()
    if untimed := sum(not time for *_, time in tests):
        reading.note(f"{count(untimed, 'test')} with no time, as when skipped, read as taking none")
    reading.note("read as a JUnit report, with times in seconds; --group File or --group Class makes groups")
    reading.header, reading.labels, reading.long, reading.totals, reading.transpose = True, True, False, False, False
    rows = [["Test", "Seconds", *[reading.group or ""] * (group in ("file", "class"))]]
    for file, kind, name, time in tests:
        own = {"file": [file or kind], "class": [kind or file]}.get(group, [])
        rows.append(["::".join(filter(None, [file, kind, name])) or "unnamed", time or "0", *own])
    return Grid.from_rows(enumerate(rows), "test")
