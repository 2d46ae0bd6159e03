"""From a key to a whole record to a file, for a miss and for a worker alike."""
