"""The integer-programming engines, and the supervised process in which they run."""
