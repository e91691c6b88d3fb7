"""Size and power studies."""
