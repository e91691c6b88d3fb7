"""What every layer shares: option checks, random streams, the result base class and its wording."""
