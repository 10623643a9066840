"""Rankings, CVs and scores, and when they may be given."""
