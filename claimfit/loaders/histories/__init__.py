"""Policy histories, and the other tables that experience rating reads."""
