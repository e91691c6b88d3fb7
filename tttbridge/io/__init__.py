"""From bytes to a DataFrame: encodings, separators, numbers and workbooks."""
