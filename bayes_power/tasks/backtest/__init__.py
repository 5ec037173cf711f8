"""The task `backtest`."""
