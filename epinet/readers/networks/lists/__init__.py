"""Formats that list who meets whom."""
