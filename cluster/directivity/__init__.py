"""Rupture directivity with empirical Green's functions (EGF): Tan (2006), section 2.8."""
