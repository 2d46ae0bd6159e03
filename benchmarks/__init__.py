"""feecdb beside Basix, FIAT and Symfem. Run `make bench`."""
