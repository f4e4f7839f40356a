"""Numbers and users' names as text that is safe to show."""

import re
from collections.abc import Iterable, Sequence
from html import escape

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_FORMULA_START = re.compile(r"'*[\s]*[=+\-@]|'*[\t\r]")


def number(value: float) -> str:
    """Every digit that tells, and no trailing `.0`."""
    return str(value) if isinstance(value, int) else repr(float(value)).removesuffix(".0")


def clock_time(seconds: float, form: str) -> str:
    """As "h:mm" or "h:mm:ss". Seconds that are not 0 always show."""
    minutes, rest = divmod(round(float(seconds) * 10**6), 60 * 10**6)
    shown = f"{minutes // 60}:{minutes % 60:02}"
    return shown + f":{rest / 10**6:09.6f}".rstrip("0").removesuffix(".") if rest or form != "h:mm" else shown


def percent(fraction: float) -> str:
    """A gap in percent. One that is not zero never shows as zero."""
    return f"{100 * fraction:.3g} %" if fraction < 0.01 else f"{100 * fraction:.2f} %"


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun if amount == 1 else re.sub('ty$', 'tie', noun) + 's'}"


def printable(text: str) -> str:
    """The text with control characters spelled out, so that it cannot steer a terminal or break a table."""
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def quoted(text: object) -> str:
    shown = printable(str(text))
    return f"'{shown if len(shown) <= 60 else shown[:57] + '...'}'"


def listed(names: Sequence[str], most: int = 6) -> str:
    return joined([quoted(name) for name in names[:most]] + [f"{len(names) - most:,} more"] * (len(names) > most))


def joined(phrases: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(phrases[:-1]), *phrases[-1:]]))


def guard_formula(text: str) -> str:
    """A CSV cell that a spreadsheet shows as text instead of running it. `unguard_formula` undoes this."""
    return "'" + text if _FORMULA_START.match(text) else text


def unguard_formula(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA_START.match(text) else text


def facts_text(facts: Iterable[tuple[str, str]]) -> str:
    rows = [(printable(label), value) for label, value in facts]
    width = max(len(label) for label, _ in rows)
    return "\n".join(f"{label:<{width}}  {printable(value)}" for label, value in rows)


def facts_html(facts: Iterable[tuple[str, str]]) -> str:
    rows = "".join(f"<tr><th>{escape(label)}</th><td>{escape(value)}</td></tr>" for label, value in facts)
    return f"<table>{rows}</table>"
