"""A cluster's events, and the way to their records."""
