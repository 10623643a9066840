"""The integer-programming engines. Each has one function, `minimise`."""
