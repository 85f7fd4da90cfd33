"""Records in, fitted counts, patterns, severities and credibility out."""
