"""The files of machine code: what they are named, where they are kept, and how they are loaded."""

import logging
import os
import platform
import sys
from collections.abc import Callable, Iterator
from dataclasses import is_dataclass
from functools import cache
from hashlib import sha256
from importlib import import_module
from inspect import getmembers, isfunction, unwrap
from pathlib import Path
from typing import Any, get_type_hints

logger = logging.getLogger(__name__)

Kernel = Callable[..., Any]
MODULES = (
    "solver.search.annealing.cooling",
    "solver.search.lagrangian.narrowing",
    "solver.search.lagrangian.subgradient",
)
"""Where the kernels that are marked `@compiled` are."""
INSTALLED = Path(__file__).with_name("machine_code")
"""Filled when the package is built, for the machine that builds it."""
SYMBOL = "kernel"


def entry_points() -> list[Kernel]:
    members = (each for name in MODULES for _, each in getmembers(import_module(name), isfunction))
    marked = (unwrap(member) for member in members if hasattr(member, "__wrapped__"))
    return [kernel for kernel in marked if kernel.__module__ in MODULES]


def folders() -> list[Path]:
    """The second is for a package that was built elsewhere and is installed read-only."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return [INSTALLED, *([Path(home, "fairplace")] if Path(home).is_absolute() else [])]


def globals_of(kernel: Kernel) -> dict[str, Any]:
    """The constants, modules and other kernels that it names."""
    known = kernel.__globals__
    return {name: known[name] for name in kernel.__code__.co_names if name in known}


@cache
def file_name(kernel: Kernel) -> str:
    """It changes with the platform, and with anything that goes into the machine code."""
    compiler = Path(__file__).with_name("compiler.py").read_bytes()
    digest = sha256(repr([sys.version_info[:2], *_parts(kernel, set())]).encode() + compiler)
    return f"{kernel.__name__}-{sys.platform}-{platform.machine()}-{digest.hexdigest()[:20]}.o"


def _parts(thing: Any, seen: set[Any]) -> Iterator[object]:
    if not (isfunction(thing) or is_dataclass(thing)):
        yield getattr(thing, "__name__", None), thing if isinstance(thing, int | float) else None
    elif (thing := unwrap(thing) if isfunction(thing) else thing) not in seen:
        seen.add(thing)
        yield (hints := get_type_hints(thing))
        if isfunction(thing):
            code = thing.__code__
            yield code.co_code, code.co_consts, code.co_names
            hints = hints | globals_of(thing)
        for part in hints.values():
            yield from _parts(part, seen)


def sealed(code: bytes) -> bytes:
    """A file starts with its own digest, since a damaged one would crash the process."""
    return sha256(code).digest() + code


def machine_code(kernel: Kernel) -> bytes | None:
    for folder in folders():
        try:
            stored = (folder / file_name(kernel)).read_bytes()
        except OSError:
            continue
        if sealed(code := stored[sha256().digest_size :]) == stored:
            return code
    return None


def target_machine() -> Any:
    """For any processor of this architecture, so that an image runs wherever it is taken."""
    from llvmlite import binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    relocation = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(opt=3, reloc=relocation, jit=True)


@cache
def address_of(kernel: Kernel) -> int | None:
    """Load the kernel's machine code. None if there is none, or this machine may not run it."""
    if (code := machine_code(kernel)) is None:
        return None
    try:
        from llvmlite import binding as llvm

        llvm.check_jit_execution()
    except (ImportError, OSError) as error:
        logger.warning("The search is interpreted, and much slower: %s", error)
        return None
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    address = int(engine.get_function_address(SYMBOL))
    engine.detach()  # so that the code outlives the engine's Python object
    return address
