"""Preference-based optimization of a controller's gains. It needs no ROS."""

from .errors import SettingsError
from .gain import Gain
from .history import ANSWERS
from .optimizer import Optimizer, Query
from .strategies import STRATEGIES

__all__ = ["ANSWERS", "STRATEGIES", "Gain", "Optimizer", "Query", "SettingsError"]
