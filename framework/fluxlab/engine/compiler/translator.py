"""Translating recorded operations into LLVM instructions, for both kernels and routines."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Iterable

from fluxlab.engine.compiler import elementary
from fluxlab.engine.compiler.instructions import ARITHMETIC, Instructions
from fluxlab.engine.recording.ranges import Ranges, Risk, is_never_tiny
from fluxlab.engine.recording.recorder import Node
from fluxlab.tracing.symbolic import LOGIC, TRANSCENDENTAL

#: The reciprocal of a divisor below TINY may overflow, so such a divisor is first multiplied by
#: MAGNIFIED, and the quotient by the same factor afterwards.
TINY, MAGNIFIED = 2.0**-1000, 2.0**100


class Translator(Instructions, ABC):
    """Writes the instructions that compute nodes. A subclass says how their inputs are loaded."""

    def __init__(self, lanes: int) -> None:
        super().__init__(lanes)
        #: The register of each node that has been computed or loaded already, by node number.
        self.registers: dict[int, str] = {}
        self._divisors: Counter[int] = Counter()
        self._reciprocals: dict[int, list[str]] = {}
        self._ranges = Ranges()

    @abstractmethod
    def fetched(self, node: Node) -> str:
        """Write the load of a node that has no register, and return it as a vector of floats."""

    def begin(self, nodes: Iterable[Node]) -> None:
        """Start a basic block that computes `nodes`, and count the uses of each divisor in it."""
        self._divisors = Counter(n.operands[1].number for n in nodes if _may_share(n))
        self._reciprocals = {}

    def computed(self, node: Node) -> str:
        """Write the operation of `node`, and return the register that holds its result."""
        if _may_share(node) and self._divisors[node.operands[1].number] > 1:
            # Division is slow, so quotients with the same divisor multiply by its reciprocal.
            numerator, divisor = node.operands
            quotient = self.value(numerator)
            for factor in self._reciprocal(divisor):
                quotient = self.arithmetic("multiply", quotient, factor, fusable=True)
            return quotient
        masks = len(node.operands) if node.op in LOGIC else node.op == "where"
        operands = [self.value(each, as_mask=k < masks) for k, each in enumerate(node.operands)]
        if node.op in ARITHMETIC:
            fusable = node.number not in node.tape.strict
            return self.arithmetic(node.op, operands[0], operands[1], fusable)
        if node.op in ("maximum", "minimum"):
            first, second = (self._ranges.risk_of_nan(each) for each in node.operands)
            if min(first, second) < Risk.POSSIBLE:
                return self.extreme(node.op, *(operands[::-1] if first > second else operands))
        if node.op == "power" and node.operands[1].op == "constant":
            return elementary.constant_power(self, operands[0], float(node.operands[1]))
        if node.op in TRANSCENDENTAL:
            return elementary.call(self, node.op, *operands)
        return self.operation(node.op, *operands)

    def value(self, node: Node, as_mask: bool = False) -> str:
        """The node as an operand, converted to a mask if `as_mask` and otherwise to floats."""
        register = self.registers.get(node.number)
        is_mask = node.is_boolean and register is not None
        if register is None:
            register = self.literal(float(node)) if node.op == "constant" else self.fetched(node)
        if as_mask == is_mask:
            return register
        if as_mask:
            return self.compare("une", register, self.literal(0))
        return self.select(register, self.literal(1), self.literal(0))

    def _reciprocal(self, node: Node) -> list[str]:
        """Registers whose product is 1 / node. A second factor undoes the scaling by MAGNIFIED."""
        if node.number not in self._reciprocals:
            divisor, one, scales = self.value(node), self.literal(1), []
            if not is_never_tiny(node):
                tiny = self.compare("olt", self.operation("absolute", divisor), self.literal(TINY))
                scales = [self.select(tiny, self.literal(MAGNIFIED), one)]
                divisor = self.arithmetic("multiply", divisor, scales[0])
            self._reciprocals[node.number] = [self.arithmetic("divide", one, divisor), *scales]
        return self._reciprocals[node.number]


def _may_share(node: Node) -> bool:
    return node.op == "divide" and node.number not in node.tape.strict
