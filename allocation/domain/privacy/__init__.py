"""A person's right to a copy and to erasure, and the purge of a finished round."""
