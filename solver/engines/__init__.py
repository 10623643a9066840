"""The integer-programming engines. Each has `minimise` and `LEARNS_FROM_CONFLICTS`."""
