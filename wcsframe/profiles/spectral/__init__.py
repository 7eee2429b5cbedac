"""Spectra: the lights that they are seen under, and the colours that they then have."""
