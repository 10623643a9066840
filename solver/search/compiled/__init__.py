"""Runs the searches' inner loops as machine code, made from their Python source.

A kernel is an annotated function at the top of a module. It takes ints, floats, bools, flat arrays
and dataclasses of all these. It may use loops, `min`, `max`, `abs`, `math`, constants and other
kernels. It may not raise, allocate, slice, take a `len`, or use `:=` or a negative index, and its
ints must fit in 64 bits. Other code calls a kernel that is marked `@compiled`.

Numba compiles the kernels once, in a process of its own, into files that load in milliseconds.
Without those files they are interpreted, and give the same results.
"""
