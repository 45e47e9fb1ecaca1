"""Order sheets, explanations and the page."""
