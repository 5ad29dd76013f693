"""Populations in which each person has contacts of their own."""
