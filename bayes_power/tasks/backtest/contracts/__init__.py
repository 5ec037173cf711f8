"""The backtest of futures: their delivery averages, and their value at risk."""
