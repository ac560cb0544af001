"""From recorded channels to the windows that are fitted."""
