"""`python -m varfl_fast`."""

import sys

from varfl_fast.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
