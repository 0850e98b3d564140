"""Simulation as a pipeline of compiled loops: streams → station → tally.

Each stage works on a block of customers and returns to Python, which draws more variates, shows
progress and lets Jupyter's stop button through.
"""
