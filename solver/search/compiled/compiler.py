"""python -m solver.search.compiled.compiler compiles the kernels that have no machine code yet.

Numba's own cache is not used: it needs half a second to load, and misses a change in another file.
"""

import math
import os
import sys
from dataclasses import is_dataclass
from functools import cache
from inspect import isfunction, unwrap
from pathlib import Path
from tempfile import TemporaryFile
from types import FunctionType
from typing import Any

os.environ |= {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": "", "NUMBA_OPT": "0"}

import numba
from llvmlite import binding as llvm
from llvmlite import ir
from numba import types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    infer_getattr,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
)

from solver.search.compiled import library
from solver.search.compiled.arrays import Ints, Reals
from solver.search.compiled.kernels import hints_of
from solver.search.compiled.library import Kernel

# With no reference counts and no exceptions, the code needs nothing of Numba or Python to run.
OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}
TYPES: dict[Any, Any] = {
    int: types.int64,
    bool: types.boolean,
    float: types.float64,
    Ints: types.CPointer(types.int64),
    Reals: types.CPointer(types.float64),
    type(None): types.void,
}


class Struct(types.Type):
    """A dataclass as `kernels` passes it: the address of its fields, eight bytes each."""

    def __init__(self, kind: type) -> None:
        self.fields = {name: _type_of(field) for name, field in hints_of(kind).items()}
        super().__init__(f"{kind.__module__}.{kind.__name__}")


register_model(Struct)(models.OpaqueModel)


@infer_getattr
class _Fields(AttributeTemplate):
    key = Struct

    def generic_resolve(self, struct: Struct, name: str) -> Any:  # type: ignore[override]
        return struct.fields.get(name)


def _field(context: Any, builder: Any, struct: Struct, value: Any, name: str) -> tuple[Any, Any]:
    """The field's address, and the type in which it is stored."""
    stored = types.int64 if struct.fields[name] == types.boolean else struct.fields[name]
    cells = builder.bitcast(value, context.get_value_type(stored).as_pointer())
    return builder.gep(cells, [ir.IntType(64)(list(struct.fields).index(name))]), stored


@lower_getattr_generic(Struct)
def _get(context: Any, builder: Any, struct: Struct, value: Any, name: str) -> Any:
    address, stored = _field(context, builder, struct, value, name)
    loaded = builder.load(address)
    if not isinstance(stored, types.Number):
        # Kernels change no address, so a loop need load it only once.
        loaded.set_metadata("invariant.load", builder.module.add_metadata([]))
    return context.cast(builder, loaded, stored, struct.fields[name])


@lower_setattr_generic(Struct)
def _set(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    address, stored = _field(context, builder, signature.args[0], args[0], name)
    if not isinstance(stored, types.Number):
        raise TypeError(f"A kernel may not replace {name}.")
    builder.store(context.cast(builder, args[1], signature.args[1], stored), address)


def _type_of(kind: Any) -> Any:
    return Struct(kind) if isinstance(kind, type) and is_dataclass(kind) else TYPES[kind]


def _linked(kernel: Kernel) -> FunctionType:
    """A copy that calls the compiled forms of other kernels."""
    names = {
        name: _inner(unwrap(value)) if isfunction(value) else value
        for name, value in library.globals_of(kernel).items()
    }
    return FunctionType(kernel.__code__, names | {"__name__": kernel.__module__})


@cache
def _inner(kernel: Kernel) -> Any:
    *kinds, returned = map(_type_of, hints_of(kernel).values())
    unwrapped: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return numba.njit(returned(*kinds), **OPTIONS, **unwrapped)(_linked(kernel))


def compile_kernel(kernel: Kernel) -> bytes:
    """An object file with the one function `library.SYMBOL`."""
    *kinds, returned = (_type_of(int if k is bool else k) for k in hints_of(kernel).values())
    function = numba.cfunc(returned(*kinds), **OPTIONS)(_linked(kernel))
    module, machine = llvm.parse_assembly(function.inspect_llvm()), library.target_machine()
    for defined in (*module.functions, *module.global_variables):
        if defined.name == function.native_name:
            defined.name = library.SYMBOL
        elif not defined.is_declaration:
            defined.linkage = "internal"
    builder = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(3))
    builder.getModulePassManager().run(module, builder)
    # A name that the loader cannot find would end the process that loads it.
    needed = (each for each in (*module.functions, *module.global_variables) if each.is_declaration)
    names = (each.name for each in needed if not each.name.startswith("llvm."))
    if foreign := [name for name in names if not hasattr(math, name)]:
        raise TypeError(f"{kernel.__name__} is no kernel, since it needs {', '.join(foreign)}.")
    return bytes(machine.emit_object(module))


def _writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def main() -> None:
    if (folder := next(filter(_writable, library.folders()), None)) is None:
        sys.exit(f"Cannot write to {' or '.join(map(str, library.folders()))}.")
    for kernel in library.entry_points():
        if library.machine_code(kernel) is None:
            draft = folder / f"{os.getpid()}.draft"
            draft.write_bytes(library.sealed(compile_kernel(kernel)))
            draft.replace(folder / library.file_name(kernel))


if __name__ == "__main__":
    main()
