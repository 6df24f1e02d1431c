"""Keeps the tests, and the processes that they start, away from real robots and the user's files.

The environment is set on import, because BLAS and DDS read it once, when they load.
"""

import os
import shutil
import tempfile

SCRATCH = tempfile.mkdtemp(prefix="stl_mpc_test_")

# Each of these would lead discovery off this machine.
for name in (
    "CYCLONEDDS_URI",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "ROS_DISCOVERY_SERVER",
    "ROS_STATIC_PEERS",
):
    os.environ.pop(name, None)

os.environ.update(
    ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST",
    # Never the default domain, seldom that of another test run, and below Linux's ephemeral ports.
    ROS_DOMAIN_ID=str(50 + os.getpid() % 50),
    ROS_LOG_DIR=os.path.join(SCRATCH, "log"),
    XDG_CACHE_HOME=os.path.join(SCRATCH, "cache"),
    OMP_NUM_THREADS="1",
    OPENBLAS_NUM_THREADS="1",
)
if os.environ.get("ROS_DISTRO") == "humble":  # It has no discovery range.
    os.environ["ROS_LOCALHOST_ONLY"] = "1"


def pytest_unconfigure():
    shutil.rmtree(SCRATCH, ignore_errors=True)
