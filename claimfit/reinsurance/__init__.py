"""Treaties, and the gross, ceded and net distributions under them."""
