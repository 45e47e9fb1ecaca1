"""From files to clean frames."""
