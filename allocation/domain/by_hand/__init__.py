"""A coordinator's own placements: pins, forbidden pairs, moves and swaps."""
