"""Lagrangian relaxation: a bound far above the linear one, and branch and bound on the cutoffs.

Each project chooses a state, which is a cutoff and perhaps a free seat, and a whole team that fits
it. Multipliers price the constraints that tie projects together. A student has one seat (`seat`).
One who has a claim on a project and is not in its team sits somewhere at least as good: either
without fail (`guarantee`), or else the wish is counted (`toll`). Any multipliers give a true bound,
and subgradient ascent raises it.
"""
