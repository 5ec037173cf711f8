"""Every command, in the order of `--help`. The command NAME is declared in `tasks/NAME/command.py`."""

COMMANDS = (
    "demo",
    "samples",
    "models",
    "download",
    "read",
    "describe",
    "fit",
    "forecast",
    "compare",
    "backtest",
    "index",
    "contract",
    "hedge",
    "position",
    "curve",
    "value",
    "battery",
    "book",
    "scenarios",
)
