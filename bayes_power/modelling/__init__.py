"""What a model is: its contract, priors, transforms, noise distributions and filters."""
