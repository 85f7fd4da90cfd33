"""Parametric severities, fitted to amounts as they were recorded."""
