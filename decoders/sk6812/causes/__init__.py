"""Why a strip misbehaves, and what real LEDs will do."""
