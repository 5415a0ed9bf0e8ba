"""Scenarios: from a YAML file to checked sweep points."""

from .keys import parse_overrides
from .loading import Scenario, load_scenario, shipped_scenarios
from .model import Limit
from .points import Point

__all__ = ["Limit", "Point", "Scenario", "load_scenario", "parse_overrides", "shipped_scenarios"]
