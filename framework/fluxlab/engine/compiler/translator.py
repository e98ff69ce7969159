"""From recorded operations to instructions, whatever loops or branches they stand in."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable

from fluxlab.calculus.symbolic import LOGIC, TRANSCENDENTAL
from fluxlab.engine.compiler import elementary
from fluxlab.engine.compiler.instructions import ARITHMETIC, Instructions
from fluxlab.engine.recording.recorder import Node


class Translator(Instructions, ABC):
    """Writes the instructions of nodes. A subclass says where the other values come from."""

    def __init__(self, lanes: int) -> None:
        super().__init__(lanes)
        #: The register of each node that is at hand, by its number.
        self.registers: dict[int, str] = {}
        self._divisors: Counter[int] = Counter()
        self._reciprocals: dict[int, str] = {}

    @abstractmethod
    def fetched(self, node: Node) -> str:
        """The value, as a real, of a node that has no register."""

    def begin(self, nodes: Iterable[Node]) -> None:
        """Start a stretch without branches, in which `nodes` will be computed."""
        self._divisors = Counter(n.operands[1].number for n in nodes if n.op == "divide")
        self._reciprocals = {}

    def computed(self, node: Node) -> str:
        """Write the operation of `node`, and return what belongs in `registers`."""
        if node.op == "divide" and self._divisors[node.operands[1].number] > 1:
            # Division is dear, so quotients with one divisor share its reciprocal.
            numerator, divisor = node.operands
            factors = self.value(numerator), self._reciprocal(divisor)
            return self.arithmetic("multiply", *factors, fusable=True)
        masks = len(node.operands) if node.op in LOGIC else node.op == "where"
        operands = [self.value(each, as_mask=k < masks) for k, each in enumerate(node.operands)]
        if node.op in ARITHMETIC:
            return self.arithmetic(node.op, operands[0], operands[1], fusable=True)
        if node.op in ("maximum", "minimum") and not all(x.may_be_nan for x in node.operands):
            return self.extreme(
                node.op, *(operands[::-1] if node.operands[0].may_be_nan else operands)
            )
        if node.op == "power" and node.operands[1].op == "constant":
            return elementary.constant_power(self, operands[0], float(node.operands[1]))
        if node.op in TRANSCENDENTAL:
            return elementary.call(self, node.op, *operands)
        return self.operation(node.op, *operands)

    def value(self, node: Node, as_mask: bool = False) -> str:
        register = self.registers.get(node.number)
        is_mask = node.is_boolean and register is not None
        if register is None:
            register = self.literal(float(node)) if node.op == "constant" else self.fetched(node)
        if as_mask == is_mask:
            return register
        if as_mask:
            return self.compare("une", register, self.literal(0))
        return self.select(register, self.literal(1), self.literal(0))

    def _reciprocal(self, node: Node) -> str:
        if node.number not in self._reciprocals:
            reciprocal = self.arithmetic("divide", self.literal(1), self.value(node))
            self._reciprocals[node.number] = reciprocal
        return self._reciprocals[node.number]
