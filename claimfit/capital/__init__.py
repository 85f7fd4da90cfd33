"""A fit in, capital out: risk measures, allocation, uncertainty, checks and the back-test."""
