"""From cells to identifiers, flags, numbers, dates and times."""
