"""Solving by the integer program: the engine's process, the proof, and neighbourhood search."""
