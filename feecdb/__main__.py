"""``python -m feecdb``."""

from feecdb.cli.app import main

if __name__ == "__main__":
    main()
