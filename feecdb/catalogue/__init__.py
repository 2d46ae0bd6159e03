"""The web pages, as HTML from plain data."""
