"""`make stress` draws far more examples than `make test` has time for."""

import os

STRESS = bool(os.environ.get("FLEXSHOP_STRESS"))
