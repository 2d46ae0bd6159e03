"""The SQL index of a store, and keeping it in step with the files."""
