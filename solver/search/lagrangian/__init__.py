"""Lagrangian relaxation: a bound far above the linear one, and branch and bound on the cutoffs.

Each project chooses a cutoff and a whole team that fits it. Multipliers price the two kinds of
constraint that tie projects together: a student has one seat (`seat`), and a student above a
cutoff who is not in the team sits somewhere at least as good (`guarantee`). Any multipliers give a
true bound, and subgradient ascent raises it.
"""
