"""The sets of equations, one closure a file, and their integration."""
