"""What the theories on the actual graph share, for equations and formulas alike."""
