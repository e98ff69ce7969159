"""A program: instructions on memory, with branches and loops, which either engine runs.

An instruction is a call without arguments: a bound kernel, a bound routine, or any Python.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

from fluxlab.basics.values import Array

Instruction: TypeAlias = Callable[[], object]
Block: TypeAlias = Sequence["Instruction | When"]


class When(NamedTuple):
    """A branch, which runs `block` if the 0-d array `number` holds the value `equals`.

    With `repeats` it is a loop, which runs the block for as long as the number has that value.
    """

    number: Array
    equals: float
    block: Block
    repeats: bool = False


def interpret(block: Block) -> None:
    for each in block:
        if not isinstance(each, When):
            each()
            continue
        while each.number[()] == each.equals:
            interpret(each.block)
            if not each.repeats:
                break
