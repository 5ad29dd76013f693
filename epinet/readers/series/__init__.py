"""Counts by date."""
