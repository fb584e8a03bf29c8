"""The entry point of both executables of the stand-alone application, told apart by name."""

import sys
from pathlib import Path

from connie_gui import helpers

if __name__ == "__main__":
    if sys.argv[1:] == [helpers.FLAG]:
        sys.exit(helpers.serve())
    if Path(sys.executable).stem.lower() == "connie-gui":
        from connie_gui.ui.app import main
    else:
        from connie_gui.cli import main
    sys.exit(main())
