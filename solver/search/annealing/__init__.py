"""Simulated annealing on the projects' cutoffs.

A move changes a cutoff, and an incremental minimum-cost flow then finds the best seating under the
new cutoffs. Bounds may be missed on the way, at a penalty.
"""
