"""From reported counts to rates."""
