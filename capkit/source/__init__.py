"""Moment tensors, their grids and source time functions."""
