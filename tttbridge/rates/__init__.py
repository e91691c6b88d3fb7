"""From failures and exposure to the rate: its curve, its phases, and differences between groups."""
