"""Let `python -m flpy` stand for the `flpy` command."""

from flpy.cli import main

if __name__ == "__main__":
    main()
