"""Importers, recordings and their reduction to steady points."""
