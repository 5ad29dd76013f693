"""Diseases: their tables of transitions, their rates and their periods."""
