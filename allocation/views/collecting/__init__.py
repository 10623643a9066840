"""The students' and companies' pages, and answering on their behalf."""
