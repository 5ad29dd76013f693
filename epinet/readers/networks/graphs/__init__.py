"""Formats that declare their people and then their contacts."""
