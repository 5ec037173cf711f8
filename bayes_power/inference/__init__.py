"""What all models share: building, sampling, the convergence gate, fits and forecasts."""
