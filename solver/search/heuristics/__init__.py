"""Constructions: good allocations quickly, with no engine and no proof."""
