"""Arrivals that are not Poisson: exact results for exponential service, and approximations."""
