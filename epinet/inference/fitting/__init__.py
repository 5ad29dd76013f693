"""A model's parameters from observed counts."""
