"""The terminal prompt."""

from glispr_ros.ui.terminal.prompt import run_prompt

__all__ = ["run_prompt"]
