"""Uncertainty: bootstrap, jackknife and two-step regression."""
