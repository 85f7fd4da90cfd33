"""Joint laws of the yearly numbers of accidents of several types."""
