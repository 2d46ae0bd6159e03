"""The one door to a local or remote store."""
