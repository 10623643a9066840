"""Finds the best allocation that the time allows, and proves or bounds it.

The integer program (`exact`) solves every instance. The rest are accelerators: `strict`,
`heuristics`, `lagrangian` and the formulation's presolve. Each lists in HANDLES the features that
it is correct for, and stays out of any other run.
"""
