"""Wave simulators and disturbances that only the tests and the figures need."""
