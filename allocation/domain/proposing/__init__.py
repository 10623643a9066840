"""A call for projects: who may propose, what they propose, and what the coordinator decides."""
