"""Counts, severities and copulas: immutable values that know nothing of data."""
