"""Every run of the suite draws the same Hypothesis examples, and finds this environment's `intquad`."""

import os
import sysconfig

from hypothesis import HealthCheck, settings

settings.register_profile(
    "repeatable", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("repeatable")

# Pyomo looks for the command on the PATH, and the virtual environment need not be activated.
os.environ["PATH"] = os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", "")])
