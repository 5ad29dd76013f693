"""Networks, one format a file."""
