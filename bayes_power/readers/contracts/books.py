"""What all books share, whether of weather or of power: the side of each trade, and the rows that count."""

import re

import pandas as pd

from bayes_power.readers.contracts.fields import Fields
from bayes_power.readers.text.cells import refuse
from bayes_power.support.errors import require
from bayes_power.support.lists import join_names

_BOUGHT = "buy bought long purchase purchased kauf gekauft achat compra acquisto koop köp kjøp køb b l k + 1 +1"
_SOLD = "sell sold short sale written verkauf verkauft vente venta vendita verkoop sälj salg s v -1"
SIGN_OF_SIDE = dict.fromkeys(_BOUGHT.split(), 1) | dict.fromkeys(_SOLD.split(), -1)
_THOUSANDS = r"(?i)\bin (thousand|million|tausend|tsd|mio|'?000)|\b[kt](eur|usd|gbp)\b|\b[kt][€$£]"


def refuse_amounts_in_thousands(fields: Fields) -> None:
    """A title or a footnote may say that all amounts are in thousands or millions."""
    for remark in fields.table.remarks:
        require(
            not re.search(_THOUSANDS, remark),
            f"{fields.table.quoting(remark)}, but amounts in thousands or millions cannot be read. "
            "Convert them to whole currency units, and delete that line.",
        )


def rows_that_count(fields: Fields, as_of: pd.Timestamp | None, notes: list[str]) -> Fields:
    """Without the trades that are cancelled, switched off or made after `as_of`. A note names their lines."""
    source = fields.table.source
    reasons = pd.Series("", fields.table.cells.index)
    if as_of and "trade date" in fields:
        reasons = reasons.mask(fields.days("trade date") > as_of, f"for being traded after {as_of.date()}")
    reasons = reasons.mask(fields.is_switched_off(), fields.why_switched_off)
    require((reasons == "").any(), f"{source}: every row is left out, {' and '.join(reasons.unique())}.")
    for reason, lines in reasons[reasons != ""].groupby(reasons):
        notes.append(f"{source}: rows are left out {reason}: line {join_names(lines.index, len(lines))}.")
    return fields.without(reasons != "")


def signs_of(fields: Fields, amounts: pd.Series) -> pd.Series | int:
    """The factor, 1 or -1, that makes each amount positive if it was bought and negative if it was sold."""
    if "side" not in fields:
        return 1
    sides, source = fields.text("side"), fields.table.source
    fields.require_filled(sides)
    signs = sides.str.lower().map(SIGN_OF_SIDE)
    refuse(sides[signs.isna()], source, "is not a known side. Write buy or sell")
    if not (signs * amounts < 0).any():  # the amounts have their signs already
        return 1
    ambiguous = (
        "goes with a negative amount, so it is unclear whether this was bought or sold. Give a side or a sign, not both"
    )
    refuse(sides[amounts < 0], source, ambiguous)
    return signs
