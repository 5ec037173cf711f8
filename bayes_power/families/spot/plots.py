"""The report's section on regimes."""

from bayes_power.families.spot.long_run import LongRun
from bayes_power.reporting.page import Section
from bayes_power.reporting.pictures import BLUE, Picture, picture


def regime_exhibit(long_run: LongRun) -> Section:
    sentences = [
        f"{name.capitalize()}: {100 * row.probability:.1f} % of days ({100 * row.probability_q05:.1f} to "
        f"{100 * row.probability_q95:.1f}), in spells that last {row.duration:.1f} days on average "
        f"({row.duration_q05:.1f} to {row.duration_q95:.1f})."
        for name, row in long_run.table().iterrows()
    ]
    sentences.append("These are unconditional probabilities and expected durations, with 90 % intervals.")
    if long_run.is_varying:
        sentences.append("The transition probabilities vary by day, so both are averages over the days of the data.")
    return Section("How common each regime is", " ".join(sentences), _plot_probabilities(long_run))


def _plot_probabilities(long_run: LongRun) -> Picture:
    with picture(1, len(long_run.names), height=2, sharey=True) as (figure, panels):
        for axes, name, draws in zip(panels, long_run.names, long_run.probabilities.T, strict=True):
            axes.hist(100 * draws, bins=25, color=BLUE, alpha=0.6)
            axes.set(title=name.capitalize(), xlabel="% of days")
        panels[0].set(ylabel="Posterior draws")
    return figure
