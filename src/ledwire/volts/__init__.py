"""The volts of an analog capture: `meter` measures them, and `judging` holds them to the sheets."""
