"""Which claim types an accident gives rise to."""
