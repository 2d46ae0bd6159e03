"""Filling a store: what to build, the work on one element, and the workers that do it."""
