"""The checked types and the bundled data sets. Nothing here guesses."""
