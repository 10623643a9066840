"""Construction and simulated annealing: good allocations quickly, with no engine and no proof."""
