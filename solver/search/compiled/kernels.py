"""Calls a kernel's machine code where there is any, and its Python source otherwise."""

import ctypes
from collections.abc import Callable
from functools import cache, wraps
from inspect import unwrap
from typing import Any, ParamSpec, TypeVar, get_type_hints

from solver.search.compiled.arrays import Ints, Reals
from solver.search.compiled.library import address_of

P = ParamSpec("P")
R = TypeVar("R")

SCALARS: dict[Any, Any] = {int: ctypes.c_int64, bool: ctypes.c_int64, float: ctypes.c_double}
FORMATS: dict[Any, str] = {Ints: "lq", Reals: "d"}
hints_of: Callable[[Any], dict[str, Any]] = cache(get_type_hints)


def compiled(kernel: Callable[P, R]) -> Callable[P, R]:
    """Mark a kernel that other code calls. As machine code it lets other threads run."""

    @wraps(kernel)
    def call(*args: P.args, **kwargs: P.kwargs) -> R:
        if (address := address_of(kernel)) is None:
            return kernel(*args, **kwargs)
        *kinds, returned = hints_of(kernel).values()
        structs: dict[int, tuple[Any, Any]] = {}
        values = [_to_c(value, kind, structs) for value, kind in zip(args, kinds, strict=True)]
        signature = ctypes.CFUNCTYPE(SCALARS.get(returned), *map(_c_type, kinds))
        result = signature(address)(*values)
        for source, struct in structs.values():
            for name, kind in hints_of(type(source)).items():
                if kind in SCALARS:
                    setattr(source, name, kind(getattr(struct, name)))
        return bool(result) if returned is bool else result  # type: ignore[return-value]

    return call


def is_compiled(kernel: Callable[..., Any]) -> bool:
    return address_of(unwrap(kernel)) is not None


def _c_type(kind: Any) -> Any:
    return SCALARS.get(kind, ctypes.c_void_p)


@cache
def _struct_type(kind: Any) -> Any:
    """Every field takes eight bytes: a number, or the address of an array or another struct."""
    fields = [(name, _c_type(field)) for name, field in hints_of(kind).items()]
    return type(kind.__name__, (ctypes.Structure,), {"_fields_": fields})


def _to_c(value: Any, kind: Any, structs: dict[int, tuple[Any, Any]]) -> Any:
    """Arrays are shared with the machine code. A dataclass is copied into one of the `structs`."""
    if kind in SCALARS:
        return value
    if kind not in FORMATS:
        if id(value) not in structs:
            fields = hints_of(kind).items()
            values = [_to_c(getattr(value, name), field, structs) for name, field in fields]
            structs[id(value)] = value, _struct_type(kind)(*values)
        return ctypes.addressof(structs[id(value)][1])
    if value.itemsize != 8 or value.format not in FORMATS[kind]:
        raise TypeError(f"A kernel takes {kind}, and this array has the format {value.format}.")
    return ctypes.addressof(ctypes.c_char.from_buffer(value)) if len(value) else None
