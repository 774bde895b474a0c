"""Recording from a logic analyzer through sigrok-cli, for `ledwire capture` and `ledwire watch`."""
