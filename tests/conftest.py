import pytest
from hypothesis import HealthCheck, settings

from tests.stress import STRESS

_COMMON = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", max_examples=30, derandomize=True, **_COMMON)
settings.register_profile("stress", max_examples=1500, print_blob=True, **_COMMON)
settings.load_profile("stress" if STRESS else "quick")

pytest.register_assert_rewrite("tests.shared")
