"""Units of time, as cells and headings spell them."""

import re
import unicodedata
from fractions import Fraction
from typing import NamedTuple

from rmcmax._floor.data import SECONDS

# ruff: noqa: RUF001

_SPELLINGS = {
    "ns": "ns|nanoseconds?",
    "us": "us|\u03bcs|microseconds?",
    "ms": "ms|msecs?|millis|millise[ck][ou]nd(?:s|es?|en)?|мс|毫秒",
    "s": "s|se[ckg]s?|se[ckg][ou]nd(?:s|es?|en|os?|i|y|er)?|с|сек|секунды?|秒|초",
    "min": "m|mn|mins?|minut(?:e[ns]?|os?|i|y|er)?|dk|мин|минуты?|分钟?|분",
    "h": "h|hrs?|hours?|std|stunden?|heures?|horas?|or[ae]|uur|uren|godz|godziny?|timmar|saat"
    "|ч|час(?:ы|а|ов)?|小时|時間|시간",
    "d": "d|days?|tage?|jours?|d[ií]as?|giorn[oi]|dag(?:en)?|дн(?:и|ей|я)?|天",
}
_ANY = "|".join(_SPELLINGS.values())
_UNIT = re.compile("|".join(f"(?P<{unit}>{names})" for unit, names in _SPELLINGS.items()), re.IGNORECASE)
MEASURE = re.compile(rf"(.*\d) ?({_ANY})\.?", re.IGNORECASE)
_PART = re.compile(rf"(\d{{1,12}}(?:[.,]\d{{1,12}})?) ?({_ANY})(?![^\W\d])\.?,? ?", re.IGNORECASE)
_PER = r" ?(?:/|\b(?:per|pro|par|por|je|al|na)\b) ?"
_RATE = re.compile(rf"(?:(\w*)\.?){_PER}(\w+)\.?$", re.IGNORECASE)
_IN_BRACKETS = re.compile(r"(.*?) ?[(\[](?:(?:in|en|em) )?([^()\[\]]*)[)\]]")


class Unit(NamedTuple):
    name: str  # a key of `SECONDS`
    rate: str = ""  # as it was written, if the numbers are pieces in that time


def unit_named(text: str) -> str:
    match = _UNIT.fullmatch(text.removesuffix("."))
    return (match and match.lastgroup) or ""


def seconds_in_parts(text: str) -> Fraction | None:
    """Of a time such as "1h 30m", "3m20s" or "1h30". Each unit must be smaller than the last."""
    text += "min" * bool(re.fullmatch(r"\d+ ?h ?[0-5]\d", text))
    parts = list(_PART.finditer(text)) if len(text) < 80 else []
    units = [SECONDS[unit_named(part[2])] for part in parts]
    if len(parts) < 2 or "".join(part[0] for part in parts) != text or units != sorted(set(units), reverse=True):
        return None
    return sum(
        (Fraction(part[1].replace(",", ".")) * unit for part, unit in zip(parts, units, strict=True)), Fraction()
    )


def unit_alone(text: str) -> Unit | None:
    """Of a cell that holds nothing else: "min", "[h]", "min/pc", "pcs/h"."""
    text = unicodedata.normalize("NFKC", text).strip("()[] ")
    if (rate := _RATE.fullmatch(text[:60])) is None:
        return Unit(name) if (name := unit_named(text)) else None
    above, below = unit_named(rate[1]), unit_named(rate[2])
    is_length = rate[1] == "m" and below  # metres a minute
    return Unit(below, text) if below and (is_length or not above) else Unit(above) if above and not below else None


def unit_in(heading: str) -> Unit | None:
    """At the end of a heading. A single letter counts only in brackets, as "Hall H" is a name, and "(S)" a size."""
    heading = unicodedata.normalize("NFKC", heading)[-200:]
    if bracket := _IN_BRACKETS.fullmatch(heading):
        return None if len(bracket[2]) == 1 and bracket[2] in "SMD" else unit_alone(bracket[2])
    if (rate := _RATE.search(heading)) and rate[1] and rate.start() and (unit := unit_alone(rate[0])):
        return unit
    last = re.split(r"[ _,/]+", heading)
    is_clear = len(last) > 1 and len(last[-1]) > 1 and not last[-1].isupper()
    return unit_alone(last[-1]) if is_clear or re.search(r"(, ?| in |_)[hs]$", heading) else None


def unit_among(text: str) -> str:
    """The first word that is one, as in "Hours/week" or "Cost per hour". A single letter must be set off."""
    found = re.findall(r"[^\W\d_]{2,}|(?<=[(\[/])[^\W\d_]\b", unicodedata.normalize("NFKC", text)[:200])
    in_brackets = unit_in(text) if text.endswith((")", "]")) else None
    names = (unit_named(re.sub("ly$", "", word)) for word in found if word.lower() not in ("us", "ore", "ora"))
    return in_brackets.name if in_brackets else next(filter(None, names), "")


def has_other_bracket(heading: str) -> bool:
    return bool(_IN_BRACKETS.fullmatch(unicodedata.normalize("NFKC", heading)[-200:])) and not unit_in(heading)


def without_unit(heading: str) -> str:
    bracket = _IN_BRACKETS.fullmatch(unicodedata.normalize("NFKC", heading)[-200:])
    return bracket[1] if bracket and bracket[1] and unit_in(heading) else heading
