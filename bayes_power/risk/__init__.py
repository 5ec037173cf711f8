"""Indices, contracts and hedges. They work on paths, and know no model."""
