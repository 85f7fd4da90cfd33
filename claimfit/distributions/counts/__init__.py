"""Laws of a number of accidents: one family or one wrapper a file."""
