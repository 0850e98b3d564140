"""Formulas and numerical methods, one topic a file. `solve` picks among them."""
