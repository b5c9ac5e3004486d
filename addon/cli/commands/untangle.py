"""Put garments that cut through the body or one another in their order, as a shape key."""

import argparse

from ...features.fit.api import untangle
from ..console import Outcome, noted
from ..flags import EDITED_FILE, OUTFIT, call

FLAGS = (*EDITED_FILE, *OUTFIT)


def run(arguments: argparse.Namespace) -> Outcome:
    return noted(call(untangle, arguments))
