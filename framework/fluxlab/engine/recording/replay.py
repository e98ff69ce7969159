"""Evaluating recorded operations on other values, such as arrays or the nodes of another tape."""

import numpy as np

from fluxlab.basics.values import Value
from fluxlab.engine.recording.recorder import Node


def replayed(node: Node, values: dict[int, Value]) -> Value:
    """Evaluate `node`, given the `values` of its inputs by node number.

    The intermediate results are added to `values`, so that each is computed only once.
    """
    if node.number not in values:
        operands = (replayed(each, values) for each in node.operands)
        values[node.number] = getattr(np, node.op)(*operands) if node.known is None else node.known
    return values[node.number]
