"""Stochastic runs: one, many, or many at each of several rates."""
