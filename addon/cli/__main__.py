"""`python -m neural_drape.addon.cli`, for an environment without the `neural-drape` script."""

import sys

from .main import main

sys.exit(main())
