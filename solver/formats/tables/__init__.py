"""Sheets to records: which table each sheet is, what its columns mean, and what its rows say."""
