"""From a round's answers to candidates: freezing, runs and suggestions."""
