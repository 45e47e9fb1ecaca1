"""Copies of flows/deploy.py import this name from here."""

from nvpipe.pipeline.configuration import load_settings as load_settings
