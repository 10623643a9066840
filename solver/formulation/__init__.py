"""Each rule and objective as integer linear rows, written once for every engine."""
