"""Names that a workbook or a CSV cannot hold. They are refused, since one that is cut or changed matches no task."""

import re
from collections.abc import Iterable

from rmcmax._errors import FormatError
from rmcmax._text import quoted

_FORMS = {".xlsx": ("a workbook", 32_767), ".csv": ("a CSV file", 131_000)}  # the last is what CSV readers take
_NO_TEXT = re.compile("[\0\ud800-\udfff]")
_DOUBLE_ESCAPE = re.compile("_x[0-9A-Fa-f]{4}_x[0-9A-Fa-f]{4}_")  # XlsxWriter guards only the first of the two


def require_storable(tasks: Iterable[str], machines: Iterable[str], suffix: str) -> None:
    if suffix not in _FORMS:
        return
    form, longest = _FORMS[suffix]
    for role, names in (("task", tasks), ("machine", machines)):
        for name in names:
            if found := _NO_TEXT.search(name):
                fault = "a NUL" if found[0] == "\0" else "a byte that is not text"
            elif suffix == ".csv" and "\r" in name:  # reading takes it for a line's end
                fault = "a carriage return"
            elif suffix == ".xlsx" and _DOUBLE_ESCAPE.search(name):
                fault = "what a workbook takes for the code of a character"
            elif 2 * len(name) > longest and len(name.encode("utf-16-le")) > 2 * longest:
                fault = f"more than {longest:,} characters"
            else:
                continue
            raise FormatError(f"{form} cannot hold the name of {role} {quoted(name)}, which has {fault}: write .json")
