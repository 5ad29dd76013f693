"""Equations, thresholds, sizes and probabilities."""
