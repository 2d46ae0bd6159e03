"""A store's files. Nothing here knows any mathematics."""
