"""The runner: drives an existing controller from the config's `robot:` section alone."""

from glispr_ros.runner.node import main

__all__ = ["main"]
