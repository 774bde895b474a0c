"""TEMPORARY: import these from ledwire.survey.supply."""

from ledwire.survey.supply import Supply, find_supply

__all__ = ["Supply", "find_supply"]
