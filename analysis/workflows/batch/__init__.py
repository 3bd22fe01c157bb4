"""Reduces every run under a folder, and only those that changed since the last time."""
