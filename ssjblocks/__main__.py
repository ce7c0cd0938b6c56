"""`python -m ssjblocks`."""

import sys

from ssjblocks.cli import main

if __name__ == "__main__":
    sys.exit(main())
