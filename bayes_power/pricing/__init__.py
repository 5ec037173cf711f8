"""Instruments on `Paths`, the hedge optimiser, risk measures and forward curves. No files and no models."""
