"""What pip installs is whole, and is where ROS looks for it."""

import ast
import re
import subprocess
import sys
from importlib.metadata import Distribution
from xml.etree import ElementTree

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from support import installation
from support.missions import ROOT

# The libraries whose distributions are not named as their modules are.
DISTRIBUTIONS = {
    "backports": "backports-zstd",
    "cdd": "pycddlib-standalone",
    "PIL": "pillow",
    "pydantic_core": "pydantic",
    "ruamel": "ruamel-yaml",
}


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    return installation.install(tmp_path_factory.mktemp("install"))


@pytest.fixture(scope="module")
def distribution(prefix):
    (folder,) = installation.package_folder(prefix).parent.glob("*.dist-info")
    return Distribution.at(folder)


def run(prefix, *command):
    environment = installation.environment(prefix)
    return subprocess.run(command, cwd=prefix, env=environment, capture_output=True, text=True, timeout=120)


def files(folder):
    found = (file for file in folder.rglob("*") if file.is_file() and "__pycache__" not in file.parts)
    return {file.relative_to(folder) for file in found}


def test_every_module_launch_file_and_setting_is_installed(prefix):
    share = prefix / "share" / "stl_mpc_ros"
    assert files(installation.package_folder(prefix)) == files(ROOT / "stl_mpc_ros")
    assert files(share / "launch") == files(ROOT / "launch")
    assert files(share / "config") == files(ROOT / "config")
    assert (share / "package.xml").is_file()
    assert (prefix / "share/ament_index/resource_index/packages/stl_mpc_ros").is_file()


def test_the_command_reads_an_installed_mission_outside_the_checkout(prefix):
    result = run(prefix, "stl-mpc", "check", "share/stl_mpc_ros/config/missions/case_study.yaml")
    assert result.returncode == 0, result.stderr
    assert "A1" in result.stdout


@pytest.mark.parametrize("node", ["offline", "controller", "simulator"])
def test_a_node_in_lib_starts_and_gets_its_ros_arguments(prefix, node):
    pytest.importorskip("rclpy")
    result = run(prefix, prefix / "lib" / "stl_mpc_ros" / f"{node}_node", "--ros-args", "--no-such-flag")
    assert result.returncode != 0
    assert "--no-such-flag" in result.stderr


def test_the_two_manifests_give_one_version(distribution):
    assert ElementTree.parse(ROOT / "package.xml").findtext("version") == distribution.version


def test_every_import_is_a_declared_dependency_and_every_library_is_used(distribution):
    imported = set()
    for file in (ROOT / "stl_mpc_ros").rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and node.level == 0:
                imported.add(node.module.split(".")[0])
    ros = {entry.text for entry in ElementTree.parse(ROOT / "package.xml").findall("exec_depend")}
    libraries = imported - sys.stdlib_module_names - ros - {"stl_mpc_ros", "compression"}  # New in 3.14.
    needs = map(Requirement, distribution.requires)
    required = {canonicalize_name(need.name) for need in needs if "extra" not in str(need.marker)}
    assert {DISTRIBUTIONS.get(module, module) for module in libraries} == required


def test_every_dependency_is_pinned_within_its_bounds(distribution):
    pins = re.findall(r"^([\w.-]+)==(\S+)", (ROOT / "constraints.txt").read_text(), re.MULTILINE)
    for need in map(Requirement, distribution.requires):
        versions = [version for name, version in pins if name == canonicalize_name(need.name)]
        assert versions, f"{need.name} has no pin: run `make pins`"
        assert all(version in need.specifier for version in versions), need
