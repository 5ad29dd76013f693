"""R0, thresholds, sizes, chances and endemic levels, by family of population."""
