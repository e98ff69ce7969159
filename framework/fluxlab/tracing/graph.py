"""Reading a formula as a graph of terms, each of which knows the variables that it depends on."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from fluxlab.basics.values import Value
from fluxlab.tracing.symbolic import PRIMITIVES, Symbolic, take

#: The variable that represents any value that the graph cannot follow, such as an array.
UNKNOWN = "unknown"


class Term(Symbolic):
    """A node of the graph: an operation on terms, numbers and tables, or else a variable.

    A variable's one operand is its name. `uses` has the names of the variables that the term
    depends on, and `depth` is the length of the longest chain of operations that leads to it.
    """

    __slots__ = ("depth", "graph", "number", "op", "operands", "uses")
    rank = 1

    def __init__(self, graph: "Graph", op: str, operands: tuple[Any, ...]) -> None:
        self.graph, self.op, self.operands, self.number = graph, op, operands, len(graph.terms)
        self.depth: int = max((each.depth + 1 for each in self.inputs), default=0)
        names = [name for each in self.inputs for name in each.uses]
        names += [UNKNOWN for each in self.inputs if each.number in graph.sealed]
        self.uses: frozenset[str] = frozenset(operands if op == "variable" else names)

    @property
    def inputs(self) -> list["Term"]:
        return [each for each in self.operands if isinstance(each, Term)]

    def apply(self, primitive: str, *operands: Value) -> Value:
        if primitive == "take":
            return self.graph.term(primitive, operands[0], self)
        if primitive not in PRIMITIVES:
            raise TypeError(f"np.{primitive} is not among the functions of a formula")
        return self.graph.term(primitive, *map(self.graph.operand, operands))

    def __array_function__(self, function: Any, types: Any, operands: Any, options: Any) -> Any:
        # Interpolation stays a single term, so that its kinks can be read from its table.
        if function is np.interp and len(operands) == 3 and not options:
            x, *columns = operands
            return self.graph.term("interp", x, *(np.asarray(c, dtype=float) for c in columns))
        return super().__array_function__(function, types, operands, options)

    def __array__(self, *_: object, **__: object) -> Any:
        raise TypeError("it needs an array")


class Graph:
    """The terms of some formulas, in the order in which they were made. Repeats are shared."""

    def __init__(self) -> None:
        self.terms: dict[tuple[Any, ...], Term] = {}
        #: The numbers of the sealed terms. Any term that is later built on one of them also depends
        #: on `UNKNOWN`, so that `outermost` stops at the sealed term.
        self.sealed: set[int] = set()

    def term(self, op: str, *operands: Any) -> Term:
        key = (op, *(each if isinstance(each, float | str) else (id(each),) for each in operands))
        if key not in self.terms:
            self.terms[key] = Term(self, op, operands)
        return self.terms[key]

    def variable(self, name: str) -> Term:
        return self.term("variable", name)

    def operand(self, value: Value) -> Term | float:
        """Convert a value to an operand of this graph, which is a term or a float.

        An array of several numbers, or a term of another graph, becomes the variable `UNKNOWN`.
        """
        if isinstance(value, Term):
            return value if value.graph is self else self.variable(UNKNOWN)
        return float(np.ravel(value)[0]) if np.size(value) == 1 else self.variable(UNKNOWN)

    def outermost(self, *names: str) -> list[Term]:
        """The largest subexpressions that depend on exactly the variables `names`.

        These are the terms in those variables that are either an input of no other term, or an
        input of a term in further variables. For "x" in exp(-x**2) * sin(t), that is exp(-x**2).
        """
        own = [term for term in self.terms.values() if term.uses == set(names)]
        inner = {each.number for term in own for each in term.inputs}
        mixed = (term for term in self.terms.values() if term.uses != set(names))
        inner -= {each.number for term in mixed for each in term.inputs}
        return [term for term in own if term.number not in inner]


def with_inputs(terms: Iterable[Value]) -> list[Term]:
    """These terms and all their subexpressions, ordered so that each comes after its inputs."""
    found: dict[int, Term] = {}
    waiting = [each for each in terms if isinstance(each, Term)]
    while waiting:
        if (term := waiting.pop()).number not in found:
            found[term.number] = term
            waiting += term.inputs
    return [found[number] for number in sorted(found)]


def computed(op: str, *operands: Value) -> Value:
    return take(*operands) if op == "take" else getattr(np, op)(*operands)


def evaluate(
    terms: list[Term], variables: Mapping[str, Value], rule: Callable[..., Value] = computed
) -> list[Value]:
    """Evaluate each term, given the values of the variables.

    `rule(op, *operands)` evaluates one operation: by default with NumPy, or else on intervals, say.
    """
    values: dict[int, Value] = {}
    for term in with_inputs(terms):
        operands = [values[v.number] if isinstance(v, Term) else v for v in term.operands]
        is_leaf = term.op == "variable"
        values[term.number] = variables[operands[0]] if is_leaf else rule(term.op, *operands)
    return [values[term.number] for term in terms]
