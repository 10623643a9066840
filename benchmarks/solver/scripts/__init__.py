"""What a programmer would write without Fairplace. Each is timed as a whole process.

Each reads an instance file with strict rankings, and prints a project id or null for each student.
"""
