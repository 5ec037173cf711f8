"""The catalogue, and a package for each family of models."""
