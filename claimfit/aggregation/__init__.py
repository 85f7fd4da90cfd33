"""A model in, the distribution of its total out."""
