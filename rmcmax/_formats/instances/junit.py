"""A test report in JUnit's XML, as a list of durations."""

import re
from collections.abc import Iterator
from typing import TYPE_CHECKING

from rmcmax._errors import FormatError
from rmcmax._formats.reading import Reading
from rmcmax._formats.suite_names import class_of, file_of, is_source_file, pytest_id
from rmcmax._formats.to_cells.grid import Grid
from rmcmax._text import count, quoted

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_XML = re.compile(r"\s*<(\?xml|!--|!doctype|[a-z][\w:.-]*(\s+[\w:.-]+\s*=|\s*>\s*<|\s*/>))", re.IGNORECASE)
_HTML_OR_REPORT = re.compile(r"<(?:(!doctype html|html|table|body)\b|(?:\w+:)?test(?:suite|case))", re.IGNORECASE)


def looks_like_xml(text: str) -> bool:
    return (bool(_XML.match(text)) and text.rstrip().endswith(">")) or text.lstrip().startswith("<?xml")


def cases(text: str) -> list[tuple[str, str]]:
    """Each test's name and time, which may be empty. The name is pytest's id, or else `file::class::name`."""
    from defusedxml import DefusedXmlException, ElementTree

    if (first := _HTML_OR_REPORT.search(text, 0, 2000)) and first[1]:  # a report may quote a page
        raise FormatError("it seems to be a web page: save its table as CSV or as a workbook")
    try:
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*>", lambda found: "\n" * found[0].count("\n"), text))
    except DefusedXmlException:
        raise FormatError("the XML defines entities of its own, which are refused as unsafe") from None
    except ElementTree.ParseError as error:
        raise FormatError(f"it seems to be XML, but is damaged or cut short: {error}") from None
    found, waiting = [], [(root, "", False)]
    while waiting:
        element, file, is_pytest = waiting.pop()
        file, tag = element.get("file") or file, element.tag.rpartition("}")[2]
        if tag == "testcase":
            parts = file, element.get("classname", ""), element.get("name", "")
            found.append((pytest_id(*parts) if is_pytest else "::".join(filter(None, parts)), element.get("time", "")))
        else:
            is_pytest = is_pytest or element.get("name") == "pytest"
            waiting += reversed([(child, own, is_pytest) for child, own in _with_files(element, file)])
    if not found and not (tag := root.tag.rpartition("}")[2]).startswith("testsuite"):
        raise FormatError(f"it seems to be XML with the root {quoted(tag)}. Of XML, only a JUnit report is read")
    return found


def _with_files(parent: "Element", file: str) -> Iterator[tuple["Element", str]]:
    """Each child, with the file that it has if it names none."""
    name = parent.get("name", "")
    for child in parent:
        if child.tag.endswith("testsuite") and not len(child.findall("{*}testcase")):
            file = child.get("file") or file  # Mocha names it on an empty suite, before those that are in it
        # Jest, Vitest and others may name a suite by its file.
        is_named = not file and is_source_file(name) and not is_source_file(child.get("classname", ""))
        yield child, name if is_named else file


def to_grid(text: str, reading: Reading) -> Grid:
    """With the columns File and Class where they are named as the group."""
    tests, group = cases(text), (reading.group or "").casefold()
    if not tests:
        raise FormatError("the JUnit report has no test cases")
    if untimed := sum(not time for *_, time in tests):
        reading.note(f"{count(untimed, 'test')} with no time, as when skipped, read as taking none")
    reading.note("read as a JUnit report, with times in seconds; --group File or --group Class makes groups")
    reading.header, reading.labels, reading.long, reading.totals, reading.transpose = True, True, False, False, False
    rows = [["Test", "Seconds", *[reading.group or ""] * (group in ("file", "class"))]]
    for name, time in tests:
        rows.append(
            [name or "unnamed", time or "0", *{"file": [file_of(name)], "class": [class_of(name)]}.get(group, [])]
        )
    return Grid.from_rows(enumerate(rows), "test")
