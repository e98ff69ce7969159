"""Ordering recorded operations into passes over a tile, so that neighbours share their work."""

from collections import defaultdict

import attrs

from fluxlab.engine.recording.recorder import Node, Tape


@attrs.define
class Pass:
    """One loop over a tile, run from `before` cells ahead of it to `after` cells beyond."""

    nodes: list[Node] = attrs.Factory(list)
    before: int = 0
    after: int = 0


@attrs.frozen
class Schedule:
    #: What is the same in all cells of a segment, and so is computed once for it.
    uniform: list[Node]
    passes: list[Pass]
    #: The row of scratch memory that holds each value which a later pass reads, by node number.
    kept: dict[int, int]


def schedule(tape: Tape, outputs: list[Node]) -> Schedule:
    """Put each operation that the outputs need in the last pass that is early enough for it."""
    # Passes are counted back from the last. A shift reads what an earlier pass has finished.
    depth = {node.number: 0 for node in outputs}
    span = {node.number: (0, 0) for node in outputs}
    read_in: dict[int, set[int]] = defaultdict(set, {number: {0} for number in depth})
    nodes = list(tape.nodes.values())
    for node in reversed(nodes):
        if node.number not in depth or node.known is not None:
            continue
        offset = node.detail if node.op == "shift" else 0
        before, after = span[node.number]
        for operand in node.operands:
            number = operand.number
            depth[number] = max(depth.get(number, 0), depth[node.number] + (node.op == "shift"))
            so_far = span.get(number, (0, 0))
            span[number] = max(so_far[0], before - offset), max(so_far[1], after + offset)
            read_in[number].add(depth[node.number])

    uniform: list[Node] = []
    kept: dict[int, int] = {}
    passes = [Pass() for _ in range(max(depth.values(), default=0) + 1)]
    for node in (node for node in nodes if node.number in depth):
        if not node.varies:
            uniform.append(node)
        elif node.op not in ("cell", "index", "shift"):  # These are loaded wherever they are read.
            own = passes[depth[node.number]]
            own.nodes.append(node)
            before, after = span[node.number]
            own.before, own.after = max(own.before, before), max(own.after, after)
            if read_in[node.number] != {depth[node.number]}:
                kept[node.number] = len(kept)
    return Schedule(uniform, passes[::-1], kept)
