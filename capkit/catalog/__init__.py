"""Catalogs: batch runs and their tables."""
