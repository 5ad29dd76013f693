"""The engines that follow an epidemic through time, and what they keep it in."""
