"""Ordering recorded operations into passes over a tile, so that neighbours share their work.

A tile is a run of consecutive cells, short enough to stay in the cache, and a pass is one loop over
it. A value that neighbouring cells read is computed in an earlier pass, and kept in scratch memory.

On a plane the tile moves up line by line. A pass may run some lines ahead of the result, and its
values are kept in a ring buffer for later lines to read, so that nothing is computed twice.
"""

from collections import defaultdict
from typing import NamedTuple

import attrs

from fluxlab.engine.recording.recorder import VARYING, Node, Tape


@attrs.define
class Pass:
    """One loop over a tile, extended by `before` cells on the left and `after` on the right."""

    #: On a plane, how many lines above the line of the result this pass works.
    lead: int
    nodes: list[Node] = attrs.Factory(list)
    before: int = 0
    after: int = 0


class Ring(NamedTuple):
    """A ring buffer: the rows of scratch memory that hold a value on its most recent lines.

    `size` is a power of two, so that a bit mask of the line's index gives the row.
    """

    first: int
    size: int


@attrs.frozen
class Schedule:
    #: The nodes that are the same in all cells of a segment, and so are computed once per segment.
    uniform: list[Node]
    passes: list[Pass]
    #: Where each value that another pass reads is kept, by node number.
    kept: dict[int, Ring]
    #: How many lines must be swept before the first line of results, to fill the ring buffers.
    warm_up: int

    @property
    def scratch_rows(self) -> int:
        return sum(ring.size for ring in self.kept.values())


@attrs.define
class _Need:
    """In which pass, and on which cells and lines around the result, a value is needed."""

    #: How many passes before the last one the value is computed. Each shift between the value and
    #: the result adds one, since a shift reads what an earlier pass has stored.
    depth: int = 0
    lead: int = 0
    before: int = 0
    after: int = 0
    lowest_line: int = 0
    #: For each pass that reads the value: the pass's depth and lead, and the line that it reads.
    #: The depth is -1 for a read through a shift.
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
        # Inputs and shifts belong to no pass, since each pass that reads them loads them.
        elif node.op not in (*VARYING, "shift"):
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
        # A shifted value always comes from memory, never from a register. The depth -1 matches no
        # pass, which makes `schedule` keep the operand in scratch memory.
        if is_shift:
            readers = {(-1, lead, line + across) for _, lead, line in own.readers}
        else:
            readers = {(own.depth, own.lead, own.lead)}
        for need in (needs[operand.number] for operand in node.operands):
            need.depth = max(need.depth, own.depth + is_shift)
            need.lead = max(need.lead, own.lead + max(across, 0))
            need.before = max(need.before, own.before - along)
            need.after = max(need.after, own.after + along)
            need.lowest_line = min(need.lowest_line, own.lowest_line + across)
            need.readers |= readers
    return needs
