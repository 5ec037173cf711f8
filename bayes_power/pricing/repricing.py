"""Bend a shape until it reprices the quotes."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy import sparse

from bayes_power.pricing.spline import smoothest

_A_LONG_WEEKEND, _A_LONG_WEEK = 4 * 24, 10 * 24  # hours


@dataclass(frozen=True)
class Conditions:
    """Independent quotes, on the open hours of a curve."""

    hours: np.ndarray  # (quote, hour): whether it delivers then
    spans: np.ndarray  # (quote, 2): the first hour of its days, and the one after its last
    is_peak: np.ndarray
    prices: np.ndarray
    longest_step: int = _A_LONG_WEEKEND  # a quote up to this long gets a step of its own, and no part in the spline

    @property
    def sets_level(self) -> np.ndarray:
        """For each quote, whether it is a base quote, or a peak quote that base quotes do not wholly cover."""
        has_base_quote = self.hours[~self.is_peak].any(axis=0)
        reaches_beyond_base = (self.hours & ~has_base_quote).any(axis=1)
        return ~self.is_peak | reaches_beyond_base

    def steadied(self) -> "Conditions":
        """`with_remainders_apart`. If the spline still swings, as after a Christmas week, weeks become steps too."""
        usual = self.with_remainders_apart()
        if not self.swings(usual.level()).any():
            return usual
        return replace(self, longest_step=_A_LONG_WEEK).with_remainders_apart()

    def swings(self, level: np.ndarray) -> np.ndarray:
        """The hours in which a level lies far outside the range of the quotes."""
        margin = max(np.ptp(self.prices) / 2, np.abs(self.prices).mean() / 4)
        return (level < self.prices.min() - margin) | (level > self.prices.max() + margin)

    def with_remainders_apart(self) -> "Conditions":
        """The same conditions, with a quote of its own for each few days that base quotes fix between them.

        A month and its weeks fix the day by which the last week overhangs it. As a quote, that day gets a step.
        It takes the place of the longest of those quotes, which then follows from the rest.
        """
        hours, spans, prices = self.hours.copy(), self.spans.copy(), self.prices.astype(float)
        base = np.flatnonzero(~self.is_peak)
        knots = np.unique(self.spans[base])
        for start, end in pairwise(knots):
            lengths = np.diff(spans[base]).ravel()
            if end - start > self.longest_step or (lengths > self.longest_step).sum() < 2:
                continue
            stretches = hours[base][:, knots[:-1]].T.astype(float)  # (stretch between two knots, quote)
            this_alone = knots[:-1] == start
            weights = np.linalg.lstsq(stretches, this_alone)[0].round(9)
            longest = np.argmax(lengths * (weights != 0))
            if np.allclose(stretches @ weights, this_alone) and lengths[longest] > self.longest_step:
                replaced = base[longest]
                prices[replaced] = weights @ (prices[base] * lengths) / (end - start)
                spans[replaced] = start, end
                hours[replaced] = False
                hours[replaced, start:end] = True
        return replace(self, hours=hours, spans=spans, prices=prices)

    def level(self) -> np.ndarray:
        """The curve without any shape or peak spread."""
        return self._only(self.sets_level).repriced(np.zeros(self._length))

    def repriced(self, shape: np.ndarray) -> np.ndarray:
        """`shape`, a price for each open hour, plus what makes its mean over each quote's hours that quote's price.

        A spline meets the longer quotes that set the level. Local moves meet the others:

        - A day or weekend gets a step, because a spline would carry the slope between two days on for months.
        - A peak quote under base quotes moves its hours against the others.
        """
        averages = self._averages()
        by_spline = self._is_met_by_spline()
        if by_spline.all():
            return shape + smoothest(self._knots(), averages, self.prices - averages @ shape)

        by_moves = ~by_spline
        moves = self._local_moves(by_moves)  # (move, hour)
        effects = (averages @ moves.T).toarray()  # (quote, move): on the quote's mean
        move_sizes = np.linalg.pinv(effects[by_moves], rcond=1e-10)  # (move, local quote): closes a gap of 1 in it

        # The moves that close a local quote's gap also shift the longer quotes around it. That is linear in the
        # spline, so the spline meets the longer quotes net of it.
        spillover = effects[by_spline] @ move_sizes  # (longer quote, local quote)
        sparse_spillover = sparse.csr_array(spillover * (np.abs(spillover) > 1e-14))
        net_averages = averages[by_spline] - sparse_spillover @ averages[by_moves]
        net_prices = self.prices[by_spline] - spillover @ self.prices[by_moves]
        knots = self._only(by_spline)._knots()
        curve = shape + smoothest(knots, net_averages, net_prices - net_averages @ shape)

        gaps = (self.prices - averages @ curve)[by_moves]
        return curve + move_sizes @ gaps @ moves

    @property
    def _length(self) -> int:
        """Of the curve, in hours."""
        return self.hours.shape[1]

    def _only(self, chosen: np.ndarray) -> "Conditions":
        return Conditions(
            self.hours[chosen], self.spans[chosen], self.is_peak[chosen], self.prices[chosen], self.longest_step
        )

    def _averages(self) -> sparse.csr_array:
        """(quote, hour): times a curve, it gives the mean over each quote's hours."""
        return sparse.diags_array(1 / self.hours.sum(axis=1)) @ sparse.csr_array(self.hours)

    def _is_met_by_spline(self) -> np.ndarray:
        """The long quotes that set the level or, where there are none, the short ones."""
        sets_level = self.sets_level
        starts, ends = self.spans.T
        long_quotes = sets_level & (ends - starts > self.longest_step)
        return long_quotes if long_quotes.any() else sets_level

    def _knots(self) -> np.ndarray:
        return np.unique([0, *self.spans.ravel(), self._length])

    def _local_moves(self, by_moves: np.ndarray) -> sparse.csr_array:
        sets_level = self.sets_level
        steps = [self._move(start, np.ones(end - start)) for start, end in self.spans[by_moves & sets_level]]
        return sparse.vstack([*steps, *self._peak_spreads(self.hours[~sets_level])], format="csr")

    def _peak_spreads(self, peak_hours: np.ndarray) -> list[sparse.csr_array]:
        """Moves of each quote's peak hours that leave the mean between two knots as it was.

        They are scaled so that the least-squares solution gives one spread to a quote's whole period.
        """
        moves = {}
        for start, end in pairwise(self._knots()):
            for is_peak_hour in peak_hours[:, start:end]:
                if not is_peak_hour.any():
                    continue
                share = is_peak_hour.mean()
                spread = (is_peak_hour - share) / np.sqrt(is_peak_hour.sum() * (1 - share) + 1e-12)
                # Quotes that overlap, such as a month and its quarter, share one move.
                moves[start, is_peak_hour.tobytes()] = self._move(start, spread)
        return list(moves.values())

    def _move(self, start: int, values: np.ndarray) -> sparse.csr_array:
        """A row of the curve's length, with these values from hour `start` on."""
        hours = start + np.arange(len(values))
        return sparse.csr_array((values, hours, [0, len(values)]), shape=(1, self._length))
