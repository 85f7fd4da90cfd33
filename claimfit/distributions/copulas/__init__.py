"""Copulas, and what follows from joining severities by one: their sum, their moments and a cloud of points."""
