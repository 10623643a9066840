"""Spreadsheets, zips of CVs and instance files: upload, preview, then all or nothing."""
