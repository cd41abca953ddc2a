"""A set-up in the weather of the moment: its index, advice, shares, spares and windows."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from math import log, prod

from hyrisk.assessment.people.conditions import excesses, stale_at, stretches
from hyrisk.events.basis import Basis
from hyrisk.events.people import (
    Advice,
    BunkeringAssessed,
    Condition,
    ItemShare,
    Spare,
    TransferRisk,
    Window,
)
from hyrisk.models.bunkering import Block, Equipment, Item, Setup, blocks, reliability_index
from hyrisk.models.choices import MODEL_VERSION, Choices
from hyrisk.models.weather import FACTORS, FIELDS, QUANTITIES, Reading, in_words, stress_multiplier

WINDOWS = 5
_CHOICES = (
    *("wind_limits_kn", "wave_limits_m", "rain_limits_mm_h", "most_weather_stress"),
    *("stale_weather_s", "stale_forecast_s", "longest_forecast_gap_s"),
)


def assess_bunkering(
    setup: Setup,
    conditions: Sequence[Condition],
    forecast: Sequence[Reading],
    now: datetime,
    choices: Choices,
    *,
    what_if: bool = False,
    windows: int = WINDOWS,
) -> BunkeringAssessed:
    """Unknown weather leaves the index unknown. In a `what_if`, it gives an upper bound."""
    ignored = {"state": "not_applicable", "value": None, "time": None, "factor": None}
    conditions = [
        c.model_copy(update=ignored) if c.quantity in setup.not_applicable else c
        for c in conditions
    ]
    counted = [c for c in conditions if c.state != "not_applicable"]
    advice, reason = _advice(counted)
    if advice == "go" and (coming := _coming(setup, counted, forecast, now, choices)):
        advice, reason = "wait", coming
    factor = prod(FACTORS[-1] if c.state == "over" else c.factor or 1 for c in counted)
    stress, diagram = stress_multiplier(factor, choices), _diagram(setup, factor, choices)
    is_known = what_if or advice != "unknown"

    basis = Basis(model_version=MODEL_VERSION, events=[], assumed=[], overrides=[], flags=[])
    if unread := " and ".join(c.quantity for c in counted if c.value is None):
        what = "the index, shares and spares" if is_known else "the shares and spares"
        basis["flags"].append(f"With {unread} unknown, {what} are those of the best case.")
    if any(c.state == "over" for c in counted):
        basis["flags"].append("The method has no factor beyond the limits. Its highest is used.")
    if any((c.factor or 1) > 1 for c in counted if c.quantity == "rain"):
        basis["assumed"].append("the limits for rain, which are HyRisk's choice")
    if factor > 1 and setup.activities:
        basis["assumed"].append("the stress that the weather causes, which is HyRisk's choice")
    basis["overrides"] += [f"{quantity}: does not apply" for quantity in setup.not_applicable]
    changed = choices.changes()
    basis["overrides"] += [
        f"{k}: {changed[k]}, from the settings" for k in _CHOICES if k in changed
    ]

    equipment = diagram[: len(setup.equipment)]
    ends = [stale_at(c.time, choices) for c in counted if c.time and c.value is not None]
    return BunkeringAssessed(
        site=None,
        name=setup.name,
        title=setup.title,
        advice=advice,
        reason=reason,
        valid_until=min(ends, default=None),
        buri=reliability_index(setup, diagram) if is_known else None,
        buri_equipment=reliability_index(setup, equipment) if is_known else None,
        buri_is_upper_bound=is_known and advice != "go",
        buri_calm=_index(setup, 1, choices),
        buri_worst=_index(setup, FACTORS[-1] ** len(counted), choices),
        weather_factor=factor if is_known else None,
        stress_multiplier=stress if is_known else None,
        duration_hours=setup.duration_hours,
        trucks=setup.trucks,
        transfers_per_year=setup.transfers_per_year,
        conditions=conditions,
        items=_shares(setup, diagram),
        spares=_spares(setup, diagram),
        windows=_windows(setup, forecast, now, choices, windows),
        basis=basis,
    )


def _diagram(setup: Setup, factor: int, choices: Choices) -> list[Block]:
    return blocks(setup, factor, stress_multiplier(factor, choices))


def _index(setup: Setup, factor: int, choices: Choices) -> float:
    return reliability_index(setup, _diagram(setup, factor, choices))


def _said(c: Condition) -> str:
    if c.value is not None:
        limit = f" is over the limit of {in_words(c.quantity, c.limit)}" * (c.state == "over")
        return f"{c.quantity} {in_words(c.quantity, c.value)}{limit}"
    if c.state == "stale":
        return f"{c.quantity} is stale: its last reading is of {c.time:%Y-%m-%d %H:%M} UTC"
    return f"there is no reading of {c.quantity}"


def _advice(conditions: Sequence[Condition]) -> tuple[Advice, str]:
    """One quantity over its limit is enough to wait, whatever else is unknown."""
    over = [_said(c) for c in conditions if c.state == "over"]
    if faults := over + [_said(c) for c in conditions if c.value is None]:
        return "wait" if over else "unknown", "; ".join(faults)
    within = ", ".join(map(_said, conditions))
    return "go", f"within the limits: {within}" if conditions else "no weather applies"


def _coming(
    setup: Setup,
    conditions: Sequence[Condition],
    forecast: Sequence[Reading],
    now: datetime,
    choices: Choices,
) -> str | None:
    """What would stop a transfer begun now. A value given without a time overrules the forecast."""
    end = now + timedelta(hours=setup.duration_hours)
    during = (reading for reading in forecast if now < reading.time <= end)
    for c in excesses(during, [c.quantity for c in conditions if c.time], choices):
        return f"{_said(c)} in the forecast for {c.time:%Y-%m-%d %H:%M} UTC, during the transfer"
    return None


def forecast_turns(
    setup: Setup, forecast: Sequence[Reading], now: datetime, choices: Choices
) -> Iterator[datetime]:
    """When the next values over a limit leave a transfer begun then, and come into one."""
    length = timedelta(hours=setup.duration_hours)
    quantities = [quantity for quantity in QUANTITIES if quantity not in setup.not_applicable]
    for lead in (timedelta(), length):
        later = (reading for reading in forecast if reading.time > now + lead)
        if (first := next(excesses(later, quantities, choices), None)) and first.time:
            yield first.time - lead


def _in_use(setup: Setup, item: Item) -> int:
    return item.count * (1 if item.shared else setup.trucks)


def _with(setup: Setup, diagram: list[Block], place: int, failure: float) -> float:
    changed = [*diagram[:place], Block(diagram[place].item, failure), *diagram[place + 1 :]]
    return reliability_index(setup, changed)


def _shares(setup: Setup, diagram: list[Block]) -> list[ItemShare]:
    """Of the logarithm of the index, by what each item would add to it if it never failed."""
    if index := reliability_index(setup, diagram):
        gains = [max(log(_with(setup, diagram, i, 0)) - log(index), 0) for i in range(len(diagram))]
    else:
        worst = max(block.failure for block in diagram)
        gains = [float(block.failure == worst) for block in diagram]
    shares = [
        ItemShare(
            id=item.id,
            title=item.title,
            kind="equipment" if isinstance(item, Equipment) else "activity",
            in_use=_in_use(setup, item),
            spares=item.spares if isinstance(item, Equipment) else None,
            failure_probability=failure,
            share=gain and gain / sum(gains),
        )
        for (item, failure), gain in zip(diagram, gains, strict=True)
    ]
    return sorted(shares, key=lambda share: -round(share.share, 9))


def _spares(setup: Setup, diagram: list[Block]) -> list[Spare]:
    before, spares = reliability_index(setup, diagram), []
    for place, (item, failure) in enumerate(diagram):
        if isinstance(item, Equipment) and item.takes_spares:
            after = _with(setup, diagram, place, failure ** ((item.spares + 2) / (item.spares + 1)))
            added = _in_use(setup, item)
            gain = (after - before) / added
            spares += [
                Spare(id=item.id, title=item.title, added=added, buri=after, gain_per_spare=gain)
            ] * (gain > 0)
    return sorted(spares, key=lambda spare: -round(spare.gain_per_spare, 13))


def _windows(
    setup: Setup, forecast: Sequence[Reading], now: datetime, choices: Choices, most: int
) -> list[Window]:
    """The calmest first, and of equal ones the earliest."""
    quantities = [quantity for quantity in QUANTITIES if quantity not in setup.not_applicable]
    found = stretches(forecast, quantities, setup.duration_hours, now, choices)
    return [
        Window(
            start=start,
            latest_start=latest,
            end=latest + timedelta(hours=setup.duration_hours),
            buri=_index(setup, factor, choices),
            weather_factor=factor,
            **{name: peaks.get(quantity) for quantity, name in FIELDS.items()},
        )
        for start, latest, factor, peaks in sorted(found, key=lambda run: run.factor)[:most]
    ]


def transfer_risk(assessed: BunkeringAssessed) -> TransferRisk:
    now = 1 - assessed.buri if assessed.advice == "go" and assessed.buri is not None else None
    chances = {"": now, "_calm": 1 - assessed.buri_calm, "_worst": 1 - assessed.buri_worst}
    count = assessed.transfers_per_year
    return TransferRisk(
        site=assessed.site,
        name=assessed.name,
        advice=assessed.advice,
        **{f"failure_probability{case}": chance for case, chance in chances.items()},
        **{
            f"failed_transfers_per_year{case}": None
            if chance is None or count is None
            else chance * count
            for case, chance in chances.items()
        },
        basis=assessed.basis,
    )
