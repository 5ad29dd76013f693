"""Bond percolation and final sizes: sampled in the core, and predicted."""
