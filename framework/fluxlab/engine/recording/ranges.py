"""Bounds on recorded values, which let compiled code omit its guards against NaN and overflow."""

import enum
import itertools
import math
import sys

from fluxlab.engine.recording.recorder import PASSING, Node

#: The assumed bound on the magnitude of any value in a grid. A run that comes near it has blown up,
#: and is about to stop.
LARGEST_CELL = 1e301


class Risk(enum.IntEnum):
    """Whether a value may be NaN."""

    NONE = 0
    #: The value is NaN only if a cell of the state is not finite. Losing such a NaN hides no
    #: failure, since a time step adds to the cell, which therefore stays non-finite.
    WITH_THE_STATE = 1
    POSSIBLE = 2


class Ranges:
    """Finds, for each node of one tape, a bound on its magnitude and its risk of being NaN."""

    def __init__(self) -> None:
        self._found: list[tuple[float, Risk]] = []

    def risk_of_nan(self, node: Node) -> Risk:
        if node.number >= len(self._found):
            for each in itertools.islice(node.tape.nodes.values(), len(self._found), None):
                self._found.append(self._of(each))
        return self._found[node.number][1]

    def _of(self, node: Node) -> tuple[float, Risk]:
        if node.known is not None:
            return abs(node.known), Risk.POSSIBLE if math.isnan(node.known) else Risk.NONE
        if node.op == "cell":
            return LARGEST_CELL, Risk.WITH_THE_STATE
        if node.op == "index" or node.is_boolean:
            return 2.0**53, Risk.NONE
        if node.op not in (*PASSING, "shift", "add", "subtract", "multiply"):
            return math.inf, Risk.POSSIBLE
        operands = (self._found[each.number] for each in node.operands[node.op == "where" :])
        sizes, risks = zip(*operands, strict=True)
        if node.op == "multiply":  # A product makes a NaN only as 0 times infinity.
            factor = node.operands[1]
            is_safe = max(sizes) < math.inf or (factor.op == "constant" and 0 < sizes[1] < math.inf)
            return (math.prod(sizes), max(risks)) if is_safe else (math.inf, Risk.POSSIBLE)
        if node.op in ("add", "subtract"):  # A sum makes a NaN only as infinity minus infinity.
            return sum(sizes), max(risks) if min(sizes) < math.inf else Risk.POSSIBLE
        return max(sizes), max(risks)


def is_never_tiny(node: Node) -> bool:
    """Whether the value is sure to be either 0 or large enough to have a finite reciprocal.

    That holds for a square root, and for a sum with a known term that is not tiny, such as x + eps.
    """
    if node.op == "shift":
        return is_never_tiny(node.operands[0])
    floor = node.operands[1].known if node.op in ("add", "subtract") else None
    return node.op == "sqrt" or (floor is not None and abs(floor) >= sys.float_info.min)
