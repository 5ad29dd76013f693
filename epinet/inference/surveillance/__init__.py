"""From reported cases and deaths to compartments, rates and Rt."""
