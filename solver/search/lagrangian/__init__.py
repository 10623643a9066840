"""A bound far above the linear relaxation's, and branching on the cutoffs with it.

Each project chooses a cutoff and a whole team that fits it; prices stand in for the two things
that tie projects together: a student has one seat, and a student above a cutoff who is not in the
team sits somewhere at least as good. Any prices give a true bound.
"""
