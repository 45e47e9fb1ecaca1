"""The owner's review of a period: its figures, and how they are said and shown."""
