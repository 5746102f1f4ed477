"""`python -m manyport` is the `manyport` command."""

import sys

from manyport.cli import main

if __name__ == "__main__":
    sys.exit(main())
