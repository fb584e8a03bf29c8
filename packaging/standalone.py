"""The entry point of both executables of the stand-alone application, told apart by name."""

import multiprocessing
import sys
from pathlib import Path

if __name__ == "__main__":
    # A spawned worker is this same executable, and must not open a second window.
    multiprocessing.freeze_support()
    if Path(sys.executable).stem.lower() == "connie-gui":
        from connie_gui.ui.app import main
    else:
        from connie_gui.cli import main
    sys.exit(main())
