"""Meshes from files, and results to files."""
