"""Laws of an amount: one family or one wrapper a file."""
