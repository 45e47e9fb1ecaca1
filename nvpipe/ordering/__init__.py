"""From history to orders, live or replayed."""
