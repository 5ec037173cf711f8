"""Write catalogue.md and api.md from the models, the docstrings and departures/. `make docs` runs it."""

import inspect
import re
import tomllib
from dataclasses import fields, is_dataclass
from pathlib import Path

import bayes_power as bp
from bayes_power.families.entries import model_file
from bayes_power.families.system.volumes import DailyVolumes
from bayes_power.families.weather import correlation
from bayes_power.inference.options import Sampling
from bayes_power.readers.options import Reading
from bayes_power.support.calls import SHARED_HELP

MADE = "<!-- `make docs` writes this page from the code. -->"

FAMILIES = {
    "spot": "Daily prices",
    "hourly": "Hourly prices",
    "forward": "Paths around a curve",
    "system": "Price with volumes",
    "futures": "Futures",
    "weather": "Temperature",
    "joint": "Price with weather",
}


def of_their_own(names):
    """A result lists its own public members. A function has none."""
    members = {name: getattr(getattr(bp, name), "public", None) for name in names.split()}
    return {name: " ".join([*public, "report"]) if public else "" for name, public in members.items()}


# Every name of `__all__`, with the members that are public.
API = {
    "Data": {"read": "", "download": "", "Market": "code timezone holidays currency peak_hours limits"},
    "Models": {
        "models": "",
        "model": "",
        "Model": "name description source priors drivers fit build prior_predictive from_trace to_toml",
        **of_their_own("fit load Fit PriorPredictive"),
        "SpotFit": "regimes",
        "JointFit": "seasonal_estimates station",
        "ThresholdsFit": "long_run_means risk_premium",
        "CurveFit": "level",
        "SystemFit": "volumes",
    },
    "Forecasts": of_their_own("forecast Forecast"),
    "Futures": {
        "FuturesFit": "volatility correlations risk_premium forecast",
        **of_their_own("FuturesForecast ContractBacktest"),
    },
    "Checking": of_their_own("describe Description Check"),
    "Choosing a model": of_their_own("compare Comparison backtest Backtest cluster"),
    "Weather risk": {"index": "", "Contract": "payoff", **of_their_own("contract position Position hedge Hedge")},
    "Curves and profiles": of_their_own("curve Curve duration_curves DurationCurves value Valuation"),
    "Books and batteries": of_their_own("book Book battery BatteryRevenue"),
    "Joint scenarios": of_their_own("scenarios Scenarios Quanto Retailer"),
    "A model of your own": {
        "SpotModel": "process initial moves remember",
        "TemperatureModel": "process initial moments remember",
        "Parameter": "",
        "Move": "",
    },
    "Errors": of_their_own("InputError ConvergenceError UnconvergedWarning"),
}
SHARED = SHARED_HELP | {one.name: one.metadata["help"] for cls in (Reading, Sampling) for one in fields(cls)}
MADE_BY_USERS = (bp.Contract, bp.Quanto, bp.Retailer, bp.Parameter, bp.Move)


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", r"\|") for cell in line) + " |" for line in lines)


def verbatim(text, language="text"):
    return f"```{language}\n{text}\n```"


def code(names):
    return ", ".join(f"`{name}`" for name in names)


def entries(models):
    def settings(model):
        stated = tomllib.loads(model_file(model.name).read_text("utf-8"))
        shared = {"format", "kind", *(one.name for one in fields(bp.Model))}
        return code(f"{key}={x}" for key, x in stated.items() if key not in shared)

    rows = [[f"`{one.name}`", one.description, one.source, settings(one)] for one in models]
    return table(["Name", "Model", "Source", "Settings"], rows)


def priors(models):
    users = {}
    for model in models:
        for one in model.parameters():
            prior = model.priors[one.name] + (f", on {one.prior_on}" if one.prior_on else "")
            users.setdefault((f"`{one.name}`", prior, one.meaning), []).append(model.name)
    if len(models) == 1:
        return table(["Parameter", "Prior", "Meaning"], users) if users else "It has no parameters."
    rows = [[*row, "All" if len(names) == len(models) else code(names)] for row, names in users.items()]
    return table(["Parameter", "Prior", "Meaning", "In"], rows)


def family_of(cls):
    return cls.__module__.split(".")[2] if ".families." in cls.__module__ else None


def descendants(cls):
    return [one for child in cls.__subclasses__() for one in (child, *descendants(child))]


def catalogue():
    kinds = {}
    for model in map(bp.model, bp.models().index):
        kinds.setdefault(type(model), []).append(model)
    yield f"{MADE}\n# The catalogue"
    yield (
        "Every entry with its source, equations and priors, and each family's departures from its papers. Numbers in "
        "brackets are the source's equations. Priors are on standardised values, unless they say what they are on, and "
        "[can be changed](spot-models.md)."
    )
    yield " · ".join(f"[{title}](#{title.lower().replace(' ', '-')})" for title in FAMILIES.values())
    for family, title in FAMILIES.items():
        members = [cls for cls in kinds if family_of(cls) == family]
        bases = {base: None for cls in members for base in cls.__mro__[:0:-1] if issubclass(base, bp.Model)}
        yield f"## {title}"
        if shared := [inspect.getdoc(base) for base in bases if family_of(base) == family]:
            yield from ("The entries build on this:", verbatim("\n\n".join(shared)))
        for cls in members:
            yield f"### {cls.kind}"
            yield from (entries(kinds[cls]), verbatim(inspect.getdoc(cls)), priors(kinds[cls]))
        if family == "system":
            yield from ("### daily-volumes", "It is a part of `residual-load`, whose `volume_priors` sets its priors.")
            yield from (verbatim(inspect.getdoc(DailyVolumes)), priors([DailyVolumes()]))
        if family == "weather":
            yield "### The correlation of cities"
            links = [correlation, *descendants(correlation.Link)]
            yield verbatim("\n\n".join(inspect.getdoc(link) for link in links))
        yield f"### {title}: departures from the papers"
        yield Path(__file__).with_name("departures").joinpath(f"{family}.md").read_text("utf-8").strip()


def call(name, function):
    """The signature without its types, which an editor shows."""
    given = [one for one in inspect.signature(function).parameters.values() if one.name != "self"]
    return f"{name}{inspect.Signature([one.replace(annotation=one.empty) for one in given])}"


def described(thing):
    assert thing.__doc__, f"{thing} is public and has no docstring"
    text = inspect.cleandoc(thing.__doc__).replace("Parameters\n----------\n", "")
    text = text.replace("Returns\n-------\n", "Returns: ")
    return re.sub(r"(?m)^(\S.*)\n((?:    .*\n?)+)", lambda entry: as_item(*entry.groups()), text).strip()


def as_item(name, text):
    text = " ".join(text.split())
    return "" if SHARED.get(name) == text else f"- `{name}`: {text}\n"


def api():
    assert sorted(name for group in API.values() for name in group) == sorted(bp.__all__)
    yield f"{MADE}\n# API"
    yield (
        "This page is the whole public surface, and later releases keep it working. Everything else is private. "
        "A series is `FILE`, `FILE::COLUMN` or a pandas object indexed by time, and a day is a date or its ISO text. "
        "These arguments mean the same in every call that has them:"
    )
    yield "\n".join(f"- `{name}`: {text}" for name, text in SHARED.items())
    for title, group in API.items():
        yield f"## {title}"
        for name, members in group.items():
            thing = getattr(bp, name)
            yield f"### `{name}`"
            if not inspect.isclass(thing) or thing in MADE_BY_USERS:
                yield f"`{call(f'bp.{name}', thing)}`"
            yield described(thing)
            held = {one.name for one in fields(thing)} if is_dataclass(thing) else set()
            if attributes := [member for member in members.split() if member in held]:
                yield f"Attributes: {code(attributes)}."
            if rows := [row_of(thing, member) for member in members.split() if member not in held]:
                yield table(["Member", "Gives"], rows)


def row_of(cls, name):
    member = inspect.getattr_static(cls, name)
    text = re.sub(r"(?m)^- ", "<br>", described(member))  # each argument on a line of its own
    return [f"`{call(name, member) if callable(member) else name}`", " ".join(text.split())]


PAGES = {"catalogue.md": catalogue, "api.md": api}


def text_of(page):
    return "\n\n".join(PAGES[page]()) + "\n"


if __name__ == "__main__":
    for page in PAGES:
        Path(__file__).with_name(page).write_text(text_of(page), "utf-8")
