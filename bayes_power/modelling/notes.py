"""What a report says about a model, besides its numbers."""

from bayes_power.data.dataset import Dataset
from bayes_power.modelling.contract import Arrays, Specification


class Notes(Specification):
    """A model with more to say extends these methods. None of them changes an estimate."""

    def notes(self, data: Dataset) -> list[str]:
        """What a reader should know about this model on these data."""
        undeclared = [name for name in data.driver_names if name not in self.drivers]
        notes = [f"Driver {name!r} is not declared in the model, so it counts as known ahead." for name in undeclared]
        without_value = int((~data.complete).sum())
        if without_value:
            notes.append(f"Days without a value: {without_value}. They are left out, not filled in.")
        without_driver = int((data.complete & ~self.seen(data)).sum()) if data.driver_names else 0
        if without_driver:
            notes.append(f"Days left out, wholly or in part, because a driver is missing: {without_driver}.")
        return notes

    def explain(self, constants: Arrays, unit: str) -> str:
        """What a reader needs to know to read the parameters."""
        return ""

    def in_data_units(self, parameters: Arrays) -> Arrays:
        """The approximate size, in the data's units, of the parameters that are on a transformed scale."""
        return {}
