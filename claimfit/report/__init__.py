"""Results in, text, JSON, plots and HTML out."""
