"""Pieces that models are made of: priors, transforms and calendar terms."""
