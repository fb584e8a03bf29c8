"""`python -m connie_gui` is the `connie` command."""

import sys

from connie_gui.cli import main

if __name__ == "__main__":
    sys.exit(main())
