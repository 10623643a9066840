"""The solver's benchmark: see docs/performance.md."""
