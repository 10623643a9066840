"""What a coordinator sets up in a round, and how far it has got."""
