"""Expressions in a case file. They are parsed and interpreted here, and never reach `eval`."""

import ast
import functools
import warnings
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

import attrs
import numpy as np

from fluxlab.basics.errors import InputError, unknown
from fluxlab.basics.pair import ACROSS, spread
from fluxlab.basics.values import Value
from fluxlab.interfaces.functions import Function

#: The most characters that an expression may have, and the deepest that it may be nested.
MAX_LENGTH = 10_000
MAX_DEPTH = 150

CONSTANTS = {"pi": np.pi, "e": np.e}
_AS_IN_NUMPY = (
    "sin cos tan sinh cosh tanh arcsin arccos arctan exp log log2 log10 sqrt cbrt abs sign"
)
#: Each function, with the number of its arguments. Truth values are the numbers 0 and 1.
FUNCTIONS: dict[str, tuple[Callable[..., Value], int]] = {
    **{name: (getattr(np, name), 1) for name in (*_AS_IN_NUMPY.split(), "floor", "ceil")},
    **{f"a{name}": (getattr(np, f"arc{name}"), 1) for name in ("sin", "cos", "tan")},
    **dict.fromkeys(("atan2", "arctan2"), (np.arctan2, 2)),
    **dict.fromkeys(("min", "minimum"), (np.minimum, 2)),
    **dict.fromkeys(("max", "maximum"), (np.maximum, 2)),
    "ln": (np.log, 1),
    "sech": (lambda x: 1 / np.cosh(x), 1),
    "heaviside": (lambda x: np.heaviside(x, 0.5), 1),
    "mod": (np.remainder, 2),
    "clip": (lambda x, low, high: np.minimum(np.maximum(x, low), high), 3),
    "where": (lambda condition, a, b: np.where(condition != 0, a, b), 3),
}


def _truth(test: Callable[..., Value]) -> Callable[..., Value]:
    return lambda *operands: np.where(test(*operands), 1.0, 0.0)


#: Each operator by the name of its class in `ast`, with the number of its operands.
OPERATORS: dict[str, tuple[Callable[..., Value], int]] = {
    "Add": (np.add, 2),
    "Sub": (np.subtract, 2),
    "Mult": (np.multiply, 2),
    "Div": (np.divide, 2),
    "Mod": (np.remainder, 2),
    "Pow": (np.power, 2),
    "USub": (np.negative, 1),
    "UAdd": (np.positive, 1),
    "Lt": (_truth(np.less), 2),
    "LtE": (_truth(np.less_equal), 2),
    "Gt": (_truth(np.greater), 2),
    "GtE": (_truth(np.greater_equal), 2),
    "Eq": (_truth(np.equal), 2),
    "NotEq": (_truth(np.not_equal), 2),
    "And": (_truth(lambda a, b: (a != 0) & (b != 0)), 2),
    "Or": (_truth(lambda a, b: (a != 0) | (b != 0)), 2),
    "Not": (_truth(lambda a: a == 0), 1),
}
_OPERATIONS = FUNCTIONS | OPERATORS
#: Replacements made before parsing. Python would read ^ as exclusive or, would bind & and | more
#: tightly than comparisons, and does not know the typographic minus sign or the letter pi.
_RESPELT = str.maketrans(
    {"^": "**", "&": " and ", "|": " or ", "\N{MINUS SIGN}": "-", "\N{GREEK SMALL LETTER PI}": "pi"}
)

#: One step of a postfix program: a float is a constant, an int is the index of an argument, a str
#: names an operation, and a Fraction is a constant exponent. Exponents are marked so that they stay
#: fixed in compiled code, where other numbers become parameters.
Instruction = float | int | str | Fraction


@attrs.frozen
class Expression(Function):
    """An expression in some arguments, held as a program in postfix order."""

    text: str | float
    arguments: tuple[str, ...]
    program: tuple[Instruction, ...] = attrs.field(repr=False)

    def __call__(self, *arguments: Value) -> Value:
        stack: list[Value] = []
        given = spread(arguments)
        for instruction in self.program:
            if isinstance(instruction, str):
                function, count = _OPERATIONS[instruction]
                stack[-count:] = [function(*stack[-count:])]
            elif isinstance(instruction, int):
                if instruction >= len(given):
                    name = self.arguments[instruction]
                    raise InputError(
                        f"{self.text!r} has {name}, which is not known where it is used"
                    )
                stack.append(given[instruction])
            else:
                stack.append(float(instruction))
        return stack[0]

    def uses(self, argument: str) -> bool:
        names = {self.arguments[k] for k in self.program if isinstance(k, int)}
        return argument in names or ACROSS.get(argument) in names

    def written(self) -> Any:
        return self.text


def constant(value: float, arguments: tuple[str, ...]) -> Expression:
    return Expression(value, arguments, (value,))


def parse(text: str, arguments: tuple[str, ...] = ()) -> Expression:
    """The expression that `text` spells, or an `InputError` that says why it is none."""
    if len(text) > MAX_LENGTH:
        raise InputError(
            f"the expression has {len(text):,} characters; at most {MAX_LENGTH:,} work"
        )
    shown = repr(text if len(text) < 70 else f"{text[:60]}...")
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            tree = ast.parse(" ".join(text.lower().translate(_RESPELT).split()), mode="eval")
            return Expression(text, arguments, tuple(_translated(tree.body, arguments, 0)))
    except InputError as error:
        raise InputError(f"in {shown}: {error}") from None
    except (RecursionError, MemoryError):
        raise InputError(f"{shown} is nested more than {MAX_DEPTH} deep; simplify it") from None
    except (SyntaxError, ValueError, OverflowError) as error:
        reason = getattr(error, "msg", error)
        raise InputError(f"{shown} is no expression ({reason}); write it as 2*sin(pi*x)") from None


def _translated(node: ast.expr, arguments: tuple[str, ...], depth: int) -> list[Instruction]:
    """The postfix program that evaluates a node of Python's syntax tree."""
    if depth > MAX_DEPTH:
        raise RecursionError

    def inner(*nodes: ast.expr) -> Iterator[list[Instruction]]:
        return (_translated(each, arguments, depth + 1) for each in nodes)

    match node:
        case ast.Constant(value=int() | float() as number):
            return [_finite(float(number))]
        case ast.Name(id=name) if name in arguments:
            return [arguments.index(name)]
        case ast.Name(id=name):
            if name not in CONSTANTS:
                raise unknown("name", name, (*arguments, *CONSTANTS))
            return [CONSTANTS[name]]
        case ast.BinOp(left, op, right):
            return _applied(type(op).__name__, *inner(left, right))
        case ast.UnaryOp(op, operand):
            return _applied(type(op).__name__, *inner(operand))
        case ast.BoolOp(op, values):
            return functools.reduce(functools.partial(_applied, type(op).__name__), inner(*values))
        case ast.IfExp(test, body, orelse):
            return _applied("where", *inner(test, body, orelse))
        case ast.Compare(left, ops, comparators) if len(ops) <= 2:
            terms = list(inner(left, *comparators))
            # In a < b < c the program of b is written twice, so nesting could double it each time.
            if len(ops) > 1 and len(terms[1]) > MAX_LENGTH:
                raise RecursionError
            tests = [_applied(type(op).__name__, *terms[k : k + 2]) for k, op in enumerate(ops)]
            return functools.reduce(functools.partial(_applied, "And"), tests)
        case ast.Call(func=ast.Name(id=name), args=operands, keywords=[]):
            if name not in FUNCTIONS:
                raise unknown("function", name, FUNCTIONS)
            return _applied(name, *inner(*operands))
        case ast.Tuple():
            raise InputError("a comma stands outside a function call; write decimals with a point")
    raise InputError("only numbers, names, arithmetic, comparisons and function calls are allowed")


def _applied(name: str, *operands: list[Instruction]) -> list[Instruction]:
    """The postfix program of an operation, folded to a number if all its operands are constant."""
    if name not in _OPERATIONS:
        raise InputError("the operators are + - * / ^ %, comparisons, and, or, not")
    function, count = _OPERATIONS[name]
    if len(operands) != count:
        raise InputError(f"{name} takes {count} argument{'s' * (count > 1)}, not {len(operands)}")
    singles = [each[0] if len(each) == 1 else None for each in operands]
    numbers = [each if isinstance(each, float) else None for each in singles]
    if None not in numbers:
        return [_finite(float(function(*numbers)))]
    if name == "Pow" and numbers[1] is not None:
        return [*operands[0], Fraction(numbers[1]), name]
    return [*(instruction for each in operands for instruction in each), name]


def _finite(number: float) -> float:
    if not np.isfinite(number):
        raise InputError("a constant part is too large, or is not a real number")
    return number
