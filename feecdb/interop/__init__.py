"""Adapters to other finite element libraries."""
