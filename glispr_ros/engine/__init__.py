"""Preference-based optimization of a controller's gains. It needs no ROS."""

from glispr_ros.signals.trace import Trace

from .errors import SettingsError
from .history import ANSWERS
from .optimizer import Optimizer, Query
from .space.gain import Gain
from .strategies import STRATEGIES

__all__ = ["ANSWERS", "STRATEGIES", "Gain", "Optimizer", "Query", "SettingsError", "Trace"]
