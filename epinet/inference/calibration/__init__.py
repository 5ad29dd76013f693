"""Parameters from observed counts, through the simulator."""
