"""Results as plots. Each function takes and returns Matplotlib axes, and changes no global state."""
