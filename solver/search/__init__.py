"""Anytime solving: construct an allocation, improve it, and prove or bound it."""
