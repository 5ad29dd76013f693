"""What the simulator and the solver return, with their files and their plots."""
