"""Bytes to text with `\\n` line ends."""

import codecs

from rmcmax._errors import FormatError, UsageError
from rmcmax._formats.reading import Reading

# UTF-32 first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def decode(content: bytes, reading: Reading) -> str:
    encoding = reading.encoding or _evident_encoding(content)
    try:
        text = content.decode(encoding or "utf-8")
    except LookupError:
        raise UsageError(f"unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        if encoding:
            place = getattr(error, "start", 0)
            raise FormatError(f"byte {place} is not valid {encoding}; name the encoding with --encoding") from None
        text = _legacy(content, reading)
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise FormatError(
            f"line {line} has a NUL byte: this is not text, a workbook or a .npy array. Is it compressed?"
        )
    if not text or text.isspace():
        raise FormatError("the file is empty")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _evident_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:4096].rstrip(b"\0")
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 5 and min(even, odd) < len(start) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _legacy(content: bytes, reading: Reading) -> str:
    # Digits and delimiters are the same in all legacy code pages, so a wrong guess can only misspell a name.
    # What is valid UTF-8 stays so, for a file that was pasted together from both kinds.
    reading.note("not UTF-8, so read as Windows-1252; if names look wrong, use --encoding")
    stray = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)}
    return content.decode("utf-8", "surrogateescape").translate(stray)
