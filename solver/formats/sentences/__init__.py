"""Sentences that differ by what they speak of.

Each case has its own, since in most languages a noun changes the words around it.
"""
