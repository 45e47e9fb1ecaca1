"""The jobs as plain steps, their workers and their clock."""
