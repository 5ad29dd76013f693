"""Simulation beside every theory that applies, and what is behind a gap."""
