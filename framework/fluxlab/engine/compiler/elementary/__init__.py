"""The elementary functions as vector code, to within a few units in the last place.

Each function reduces its argument to a short interval, sums a Taylor series there, and selects
special values such as infinities at the end. So all lanes of a SIMD vector take the same path.
"""

import functools
from collections.abc import Sequence

from fluxlab.engine.compiler.elementary import exponential, periodic
from fluxlab.engine.compiler.elementary.floats import Register
from fluxlab.engine.compiler.instructions import Instructions


def call(code: Instructions, name: str, *operands: str) -> str:
    """Write a call of the function that NumPy calls `name`, and return the result's register.

    Scalar code calls the C library. Vector code calls a definition that is added once per module.
    """
    if code.lanes == 1:
        return _by_lane(code, name, *operands)
    return _vector_call(code, name, operands)


def constant_power(code: Instructions, base: str, exponent: float) -> str:
    if code.lanes > 1 and abs(exponent) < 4 and not exponent.is_integer():
        return _vector_call(code, "fractional_power", [base], exponent)
    return call(code, "power", base, code.literal(exponent))


def _vector_call(code: Instructions, name: str, operands: Sequence[str], *constants: float) -> str:
    code.declarations |= dict.fromkeys(_definition(name, len(operands), code.lanes, *constants))
    return code.emit(f"call {_signature(code, name, operands, constants)}")


def _signature(
    code: Instructions, name: str, operands: Sequence[str], constants: Sequence[float]
) -> str:
    arguments = ", ".join(f"{code.real} {each}" for each in operands)
    return f"fastcc {code.real} @{'.'.join(['vector', name, *map(str, constants)])}({arguments})"


def c_name(name: str) -> str:
    return name.replace("arc", "a").replace("power", "pow")


def _by_lane(code: Instructions, name: str, *operands: str) -> str:
    lanes = [[code.lane(each, k) for each in operands] for k in range(code.lanes)]
    return code.gathered([code.call(c_name(name), "double", *each) for each in lanes])


@functools.cache
def _definition(name: str, arity: int, lanes: int, *constants: float) -> list[str]:
    """The LLVM assembly of a vector function: the declarations it needs, then its definition."""
    code, names = Instructions(lanes), [f"%x{k}" for k in range(arity)]
    arguments = [Register(code, each) for each in names]
    if name in periodic.BEYOND:
        beyond = periodic.BEYOND[name](*arguments).name
        bits = code.emit(f"bitcast {code.mask} {beyond} to i{lanes}")
        is_rare = code.emit(f"icmp ne i{lanes} {bits}, 0")
    result = (vars(exponential) | vars(periodic))[name](*arguments, *constants).name
    if name in periodic.BEYOND:
        code.lines += [f"  br i1 {is_rare}, label %rare, label %usual", "usual:"]
        code.lines += [f"  ret {code.real} {result}", "rare:"]
        # Only the lanes with an argument out of range take the C library's result, so that no
        # cell's result depends on which other cells share its vector.
        result = code.select(beyond, _by_lane(code, name, *names), result)
    head = f"define internal {_signature(code, name, names, constants)} nounwind {{"
    body = "\n".join([head, *code.lines, f"  ret {code.real} {result}", "}"])
    return [*code.declarations, body]
