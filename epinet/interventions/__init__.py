"""What can be done about an epidemic. Each kind answers for itself, in a file of its own."""
