"""Doing recorded operations again, on other values."""

import numpy as np

from fluxlab.basics.values import Value
from fluxlab.engine.recording.recorder import Node


def replayed(node: Node, values: dict[int, Value]) -> Value:
    """The value of `node`, given those of the nodes that it starts from, by their numbers."""
    if node.number not in values:
        operands = (replayed(each, values) for each in node.operands)
        values[node.number] = getattr(np, node.op)(*operands) if node.known is None else node.known
    return values[node.number]


def leaves(node: Node) -> set[int]:
    """The numbers of the inputs that `node` depends on."""
    if node.known is not None:
        return set()
    return set().union(*map(leaves, node.operands)) if node.operands else {node.number}
