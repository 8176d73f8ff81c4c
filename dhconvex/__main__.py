"""``python -m dhconvex`` is the same as ``dhconvex``."""

import sys

from .cli import main

if __name__ == "__main__":
    sys.exit(main())
