"""The tables that leave a round. Each function is for one audience, and says which."""
