"""The cut-and-paste search: tables, kernels, weights and uncertainty."""
