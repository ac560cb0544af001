"""Recipes of the examples, and published tables."""
