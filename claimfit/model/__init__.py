"""A book of business: its accident counts, what an accident costs, cumulants and simulation."""
