"""Imports run one way, and the core needs neither ROS nor Qt."""

import ast
import importlib.util
import re
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "glispr_ros"
ROS = r"rclpy|\w+_msgs|\w+_srvs|\w+_interfaces|launch\w*|glispr_ros\.(msg|srv|nodes)"
QT = r"PyQt\d|PySide\d|python_qt_binding|pyqtgraph|rqt\w*"
ABOVE_NODES = r"glispr_ros\.(ui|commands|simulation|cli)"
FORBIDDEN = {
    "engine": rf"{ROS}|{QT}|{ABOVE_NODES}|glispr_ros\.session",
    "session": rf"{ROS}|{QT}|{ABOVE_NODES}",
    "nodes": rf"{QT}|{ABOVE_NODES}",
    "ui/report": rf"{ROS}|{QT}",
}


def imports(path):
    package = ".".join(path.relative_to(PACKAGE.parent).parts[:-1])
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("layer", FORBIDDEN)
def test_a_layer_imports_nothing_above_it(layer):
    found = {
        (path.name, name) for path in (PACKAGE / layer).rglob("*.py") for name in imports(path)
    }
    assert found
    assert not {entry for entry in found if re.match(rf"({FORBIDDEN[layer]})\b", entry[1])}
