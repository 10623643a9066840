"""Finds the best allocation that the time allows, and proves or bounds it.

The integer program (`exact`) solves every instance. `flow` and the better responses only bound a
run or propose allocations, so they serve any. The other accelerators are `strict`, `annealing`,
`lagrangian` and the formulation's presolve. For each, a set HANDLES lists the features that it is
correct for, and keeps it out of any other run.
"""
