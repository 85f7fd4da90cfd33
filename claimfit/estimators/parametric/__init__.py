"""Parametric families for the claims of an accident, joined by a copula."""
