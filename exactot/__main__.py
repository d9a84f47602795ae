"""``python -m exactot`` is the command ``exactot``."""

import sys

from ._cli.main import main

if __name__ == "__main__":
    sys.exit(main())
