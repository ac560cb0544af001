"""The figures of the cluster commands, from their results alone."""
