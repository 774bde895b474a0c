"""From a lane's measurements to its report."""
