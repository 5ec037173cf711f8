"""Hourly forward curves: quotes, a seasonal shape and the spline that joins them."""
