"""Files and their index. Nothing here knows any mathematics."""
