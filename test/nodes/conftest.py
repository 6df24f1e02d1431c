import pytest


@pytest.fixture
def bench():
    pytest.importorskip("rclpy")
    from support.ros_bench import open_bench

    with open_bench() as opened:
        yield opened
