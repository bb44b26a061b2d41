"""`python -m intquad` is the `intquad` command."""

from intquad.cli import main

if __name__ == "__main__":
    main()
