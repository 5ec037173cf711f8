"""Simulated hourly prices against the real ones, as Paraschiv, Fleten and Schürle (2015) compare them."""
