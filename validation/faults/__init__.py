"""Small faults, planted one at a time in a copy, to see whether the tests and the cross-check notice them."""
