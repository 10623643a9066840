"""Forming groups, by students or a coordinator, and keeping students apart."""
