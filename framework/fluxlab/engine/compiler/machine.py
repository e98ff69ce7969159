"""From LLVM assembly to machine code for this processor."""

import ctypes
import functools
import sys
from collections.abc import Callable
from typing import Any

import llvmlite
import llvmlite.binding as llvm

from fluxlab.engine.compiler.cache import cached
from fluxlab.engine.compiler.elementary import c_name
from fluxlab.tracing.symbolic import TRANSCENDENTAL

#: The loaders of all kernels. They are kept because machine code is freed with its loader.
_loaded: list[Any] = []


@functools.cache
def _processor() -> tuple[str, str]:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    if sys.platform == "win32":
        # Take the maths functions from ucrtbase, the C library that NumPy uses. Left to search for
        # them, LLVM may find the obsolete msvcrt first.
        for name in (*map(c_name, TRANSCENDENTAL), "fma", "floor", "rint"):
            llvm.add_symbol(name, address(ctypes.cdll.ucrtbase[name]))
    try:
        features = llvm.get_host_cpu_features().flatten()
    # On some systems LLVM cannot list the features, and infers them from the CPU's name.
    except RuntimeError:
        features = ""
    return llvm.get_host_cpu_name(), features


def _target() -> Any:
    name, features = _processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(name, features, opt=2, jit=True)


def lanes() -> int:
    """How many cells one iteration of a loop handles.

    They fill two SIMD registers, so that the work on each hides the latency of the other.
    """
    features = _processor()[1].split(",")
    return 16 if "+avx512f" in features else 8 if "+avx" in features else 4


def _parsed(source: str, target: Any) -> Any:
    module = llvm.parse_assembly(source)
    module.triple, module.data_layout = target.triple, str(target.target_data)
    module.verify()
    return module


def address(function: Any) -> int:
    """Where the machine code of a loaded kernel starts."""
    return ctypes.cast(function, ctypes.c_void_p).value or 0


def assembly(source: str) -> str:
    """The machine code as text, to see what the loops have become."""
    target = _target()
    return target.emit_assembly(_parsed(source, target))


@functools.cache
def load(source: str) -> Callable[[int], None]:
    """Compile LLVM assembly, or fetch its code from the disk cache, and return its `kernel`.

    A call of the returned function releases the GIL, so threads can run it in parallel.
    """
    target = _target()
    identity = "\n".join([llvmlite.__version__, target.triple, *_processor(), source])
    code = cached(identity, lambda: target.emit_object(_parsed(source, target)))
    loader = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target)
    loader.add_object_file(llvm.ObjectFileRef.from_data(code))
    loader.finalize_object()
    _loaded.append(loader)
    return ctypes.CFUNCTYPE(None, ctypes.c_void_p)(loader.get_function_address("kernel"))
