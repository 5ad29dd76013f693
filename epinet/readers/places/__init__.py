"""Cities and the travel between them."""
