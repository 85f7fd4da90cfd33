"""Several totals of one book at once: their joint law, and the law of what annual terms make of them."""
