"""The comparisons of Python with R that `crosscheck` and the validation matrix share."""
