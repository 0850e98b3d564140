"""`smolab demo`: the lectures' panels for a projector."""
