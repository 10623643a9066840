"""Measurements of speed and memory. They are not tests, and CI does not run them."""
