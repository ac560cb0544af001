"""The papers' simulators, small: they calibrate and test the coda methods."""
