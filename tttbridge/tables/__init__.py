"""From any frame or array to checked data: which column means what, and which form the table has."""
