"""Who can infect whom, and who is infected at the start."""
