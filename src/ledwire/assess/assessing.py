from ledwire.assess.report import assess  # TEMPORARY

__all__ = ["assess"]
