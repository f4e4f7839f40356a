"""Tables as programs print them: Markdown, boxes, and NumPy's arrays."""

import csv
import io
import re

from rmcmax._errors import FormatError
from rmcmax._formats.reading import Reading
from rmcmax._formats.to_cells.grid import Grid

_RULE = re.compile(
    r"^(?=.*[-=\u2500\u2501\u2550]{3}|[ \t]*\|( ?:?-+:? ?\|)+[ \t]*$)[-=+|: \t\u2500-\u257f]+$", re.MULTILINE
)
_BAR = re.compile(r"(?<!\\)[|\u2502\u2503\u2551]")
_EMPHASIS = re.compile(r"(\*\*|`)(.+)\1")
_ARRAY = re.compile(r"\s*(?:(?:np\.|numpy\.)?(array)\()?(\[[][\s\d.,eE+\-infa]*\])(?:,\s*(?:dtype|shape)=.*)?\)?\s*")
_IN_BRACES = re.compile(r"\s*[{(][\s{(]*\d[\s\d.,{}()]*[})];?\s*")


def without_fence(text: str) -> str:
    """Without the lines of backticks around what was copied from a page."""
    return re.sub(r"(?m)^[ \t]*```.*$", "", text) if text.lstrip().startswith("```") else text


def without_frame(text: str, reading: Reading) -> str:
    """A Markdown or boxed table as delimited text, line for line. Other text stays as it is."""
    rule = _RULE.search(text, 0, 5000)
    if reading.delimiter or not rule or (not re.search(r"[^-|\s]|---", rule[0]) and rule.start() > text.find("\n") + 1):
        return text
    lines = text.split("\n")
    first_rule = text.count("\n", 0, rule.start())
    lines = [
        "" if _RULE.fullmatch(line) and (place == first_rule or len(set(line) - set("-| ")) or "---" in line) else line
        for place, line in enumerate(lines)
    ]
    if not any(_BAR.search(line) for line in lines[: first_rule + 3]):
        return "\n".join(lines)
    writer = csv.writer(out := io.StringIO(), delimiter="|", lineterminator="\n")
    for line in lines:
        cells = [cell.strip().replace("\\|", "|") for cell in _BAR.split(line)]
        cells = cells[int(not cells[0]) : len(cells) - int(not cells[-1])]
        writer.writerow(match[2] if (match := _EMPHASIS.fullmatch(cell)) else cell for cell in cells)
    reading.delimiter = "|"
    return out.getvalue()


def array_to_grid(text: str, reading: Reading) -> Grid | None:
    """None unless the text is an array as NumPy prints it, or numbers in braces, and no JSON."""
    if _IN_BRACES.fullmatch(text):  # as C, Java and the textbooks have it
        text = "array(" + text.strip(" \n;").translate(str.maketrans("{}()", "[][]")) + ")"
    array = _ARRAY.fullmatch(text) if text.lstrip()[:1] in "[an" else None
    if not array or not (array[1] or ("," not in array[2] and re.search(r"[\d.f]\s+[-\di]|\]\s+\[", array[2]))):
        return None
    if "..." in array[2]:
        raise FormatError("the printed array leaves out some of its times: save it with numpy.save or numpy.savetxt")
    reading.header = reading.labels = reading.long = reading.totals = False
    rows = re.findall(r"\[([^][]*)\]", array[2])
    return Grid.from_rows(enumerate((row.replace(",", " ").split() for row in rows), 1), "row")
