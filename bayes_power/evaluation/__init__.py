"""Scores, model comparison and backtests. Nothing here knows which family a model is of."""
