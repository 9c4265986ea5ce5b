"""`python -m femorph` is the same as `femorph`."""

import sys

from femorph.cli import main

if __name__ == "__main__":
    sys.exit(main())
