"""Sampling, the convergence gate, `Fit`, `Forecast`, their storage, and scores."""
