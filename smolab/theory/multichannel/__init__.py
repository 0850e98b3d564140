"""Poisson arrivals at several servers with an unlimited room: M/G/n."""
