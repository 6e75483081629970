"""`python -m exactoc` is the `exactoc` command."""

from .cli import main

if __name__ == "__main__":
    main()
