import pytest


@pytest.fixture
def bench(monkeypatch):
    pytest.importorskip("rclpy")
    from support.ros_bench import open_bench

    # Within one process, discovery takes no time.
    monkeypatch.setattr("stl_mpc_ros.nodes.autostart._DISCOVERY", 0.3)
    with open_bench() as opened:
        yield opened
