"""`python -m crabstock`."""

from crabstock.cli.app import main

if __name__ == "__main__":
    main()
