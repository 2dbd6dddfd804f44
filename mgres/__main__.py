"""`python -m mgres` is the `mgres` command."""

from mgres.cli.main import main

if __name__ == "__main__":
    main()
