"""Turns a campaign's files and settings into tests, predictions and their documents."""
