"""`python -m lsys` is the `lsys` command."""

from lsys.cli import main

if __name__ == "__main__":
    main()
