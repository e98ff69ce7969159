"""Ordering recorded operations into passes over a tile, so that neighbours share their work.

On a plane the tile moves up line by line. A pass may run some lines ahead of the result, and what
later lines read of it is kept in a ring, so that nothing is computed twice.
"""

from collections import defaultdict
from typing import NamedTuple

import attrs

from fluxlab.engine.recording.recorder import VARYING, Node, Tape


@attrs.define
class Pass:
    """One loop over a tile, run from `before` cells ahead of it to `after` cells beyond."""

    #: How many lines ahead of the result it is.
    lead: int
    nodes: list[Node] = attrs.Factory(list)
    before: int = 0
    after: int = 0


class Ring(NamedTuple):
    """The rows of scratch memory that hold the last lines of a value. Their number is 2^k."""

    first: int
    size: int


@attrs.frozen
class Schedule:
    #: What is the same in all cells of a segment, and so is computed once for it.
    uniform: list[Node]
    passes: list[Pass]
    #: Where each value that another pass reads is kept, by node number.
    kept: dict[int, Ring]
    #: The lines that fill the rings before the first result is right.
    warm_up: int

    @property
    def scratch_rows(self) -> int:
        return sum(ring.size for ring in self.kept.values())


@attrs.define
class _Need:
    """Where and when a value is wanted, relative to the cell of the result."""

    #: Passes are counted back from the last. A shift reads an earlier pass.
    depth: int = 0
    lead: int = 0
    before: int = 0
    after: int = 0
    lowest_line: int = 0
    #: The depth and lead of each pass that reads it, and the line that it reads.
    readers: set[tuple[int, int, int]] = attrs.Factory(set)


def schedule(tape: Tape, outputs: list[Node]) -> Schedule:
    """Put each operation that the outputs need in the last pass that is early enough for it."""
    needs = _needs(tape, outputs)
    uniform: list[Node] = []
    kept: dict[int, Ring] = {}
    passes, rows = {(0, 0): Pass(0)}, 0
    for node in (node for node in tape.nodes.values() if node.number in needs):
        need = needs[node.number]
        if not node.varies:
            uniform.append(node)
        elif node.op not in (*VARYING, "shift"):  # These are loaded wherever they are read.
            own = passes.setdefault((need.depth, need.lead), Pass(need.lead))
            own.nodes.append(node)
            own.before, own.after = max(own.before, need.before), max(own.after, need.after)
            if need.readers != {(need.depth, need.lead, need.lead)}:
                oldest = need.lead - min(line for *_, line in need.readers)
                kept[node.number] = ring = Ring(rows, 1 << oldest.bit_length())
                rows += ring.size
    computed = (needs[node.number] for each in passes.values() for node in each.nodes)
    warm_up = max((need.lead - need.lowest_line for need in computed), default=0)
    return Schedule(uniform, [passes[key] for key in sorted(passes, reverse=True)], kept, warm_up)


def _needs(tape: Tape, outputs: list[Node]) -> dict[int, _Need]:
    needs = defaultdict(_Need, {node.number: _Need(readers={(0, 0, 0)}) for node in outputs})
    for node in reversed(tape.nodes.values()):
        if node.number not in needs or node.known is not None:
            continue
        own, is_shift = needs[node.number], node.op == "shift"
        along, across = node.detail if is_shift else (0, 0)
        # A shift is read from memory by the passes that read it, never from a register.
        readers = (
            {(-1, lead, line + across) for _, lead, line in own.readers}
            if is_shift
            else {(own.depth, own.lead, own.lead)}
        )
        for need in (needs[operand.number] for operand in node.operands):
            need.depth = max(need.depth, own.depth + is_shift)
            need.lead = max(need.lead, own.lead + max(across, 0))
            need.before = max(need.before, own.before - along)
            need.after = max(need.after, own.after + along)
            need.lowest_line = min(need.lowest_line, own.lowest_line + across)
            need.readers |= readers
    return needs
