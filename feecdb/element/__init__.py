"""The floating-point element that users hold, and the numerics behind its methods."""
