import os

from hypothesis import HealthCheck, settings

# Seeded by default. HYPOTHESIS_PROFILE=explore draws fresh examples on each run.
_QUIET = {"deadline": None, "database": None, "suppress_health_check": [HealthCheck.too_slow]}
settings.register_profile("seeded", derandomize=True, **_QUIET)
settings.register_profile("explore", derandomize=False, **_QUIET)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))
