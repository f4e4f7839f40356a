"""The time that each run of a method gets, which may depend on the instance's size. A formula is parsed, never run."""

import ast
import inspect
import math
import operator
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeAlias

from rmcmax import Instance, UsageError
from rmcmax._errors import require_number
from rmcmax._text import quoted

Budget: TypeAlias = float | str | Callable[..., float] | None
_UNITS = {"ms": 0.001, "s": 1.0, "min": 60.0, "h": 3600.0}
_UNIT = re.compile(r"(?:(?<=[\d.)])|(?<=[\w)] )|(?<=\*)) *(ms|s|min|h)\b(?! *\()")
_OPERATORS: dict[type, Callable[[float, float], float]] = {
    ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv, ast.Pow: math.pow,
}  # fmt: skip
_FUNCTIONS: dict[str, Callable[..., float]] = {"min": min, "max": max, "sqrt": math.sqrt, "log": math.log}
_LONGEST = 200
_OVERRUN_SHARE, _OVERRUN_SECONDS = 1.25, 0.03  # A run is well over its budget past that share of it plus those seconds.


def seconds_for(budget: Budget, instance: Instance) -> float | None:
    if budget is None:
        return None
    if isinstance(budget, str):
        seconds = _by_formula(budget, *instance.shape)
    elif callable(budget):
        seconds = budget(*instance.shape) if _takes_two(budget) else budget(instance)
    else:
        seconds = budget
    require_number(f"the methods' time limit{f' on {instance}' * (seconds is not budget)}", seconds)
    return seconds


def described(budget: Budget) -> Any:
    """For the settings of a study."""
    if callable(budget):
        with suppress(OSError, TypeError):
            return " ".join(inspect.getsource(budget).split())[:_LONGEST]
        return f"the function {getattr(budget, '__name__', type(budget).__name__)}"
    with suppress(ValueError):
        budget = float(budget) if isinstance(budget, str) else budget
    return "none" if budget == math.inf else budget


def is_overrun(seconds: float | None, limit: float | None) -> bool:
    return seconds is not None and limit is not None and seconds > _OVERRUN_SHARE * limit + _OVERRUN_SECONDS


def _takes_two(function: Callable[..., Any]) -> bool:
    with suppress(TypeError, ValueError):
        inspect.signature(function).bind(None)
        return False
    return True


def _by_formula(text: str, n: int, m: int) -> float:
    """A single unit at the end is that of the whole formula. Otherwise each is that of its own term."""
    formula = text.strip().replace("^", "**").replace("\u00d7", "*")
    units = list(_UNIT.finditer(formula))
    if len(units) == 1 and units[0].end() == len(formula):
        formula = f"({formula[: units[0].start()].rstrip(' *')}){units[0][1]}"
    formula = _UNIT.sub(lambda unit: f"{'*' * (unit.string[unit.start() - 1] != '*')}{_UNITS[unit[1]]}", formula)
    try:
        if len(text) > _LONGEST or re.search(r"\d[a-df-z]|[^\w\s.,+\-*/()]", formula):
            raise ValueError
        return float(f"{_value(ast.parse(formula, mode='eval').body, {'n': n, 'm': m, 'inf': math.inf}):.12g}")
    except (SyntaxError, ValueError, TypeError, KeyError, ArithmeticError):
        raise UsageError(
            "a time limit is a number of seconds, or a formula such as n*m*0.5ms. It may have n, m, + - * / ^, "
            f"brackets, {', '.join(_FUNCTIONS)} and the units {', '.join(_UNITS)}. {quoted(text)} gives no time"
        ) from None


def _value(node: ast.expr, names: dict[str, float]) -> float:
    match node:
        case ast.Constant(value=int() | float() as value):
            return float(value)
        case ast.Name(id=name):
            return names[name]
        case ast.UnaryOp(op=ast.USub(), operand=operand):
            return -_value(operand, names)
        case ast.BinOp(left=left, op=sign, right=right):
            return _OPERATORS[type(sign)](_value(left, names), _value(right, names))
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
            return _FUNCTIONS[name](*(_value(argument, names) for argument in arguments))
    raise ValueError
