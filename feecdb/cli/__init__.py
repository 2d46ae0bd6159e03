"""The command line. It parses arguments and prints results, and holds no logic."""
