"""Reading the points that users bring."""
