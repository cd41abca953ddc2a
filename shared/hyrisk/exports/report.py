"""The engineer's report, as one HTML file with no script in it, or as a workbook."""

from base64 import b64encode
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from importlib.metadata import version
from typing import Any

import numpy as np

from hyrisk.assessment.outcome import Assessment
from hyrisk.assessment.planning.answers import plan_objects
from hyrisk.assessment.planning.choice import plan_of
from hyrisk.assessment.planning.facts import Facts
from hyrisk.exports import asset_charts, fleet_charts
from hyrisk.exports.chain import chain
from hyrisk.exports.charts import Chart, picture
from hyrisk.exports.plan import plan_sheets
from hyrisk.exports.profile import Profile
from hyrisk.exports.ranking import COLUMNS, flat, without_false_comfort
from hyrisk.exports.sheets import Sheet, as_workbook
from hyrisk.exports.templating import environment
from hyrisk.exports.words import given
from hyrisk.learning.predictor import Predictor
from hyrisk.models.choices import MODEL_VERSION, Choices
from hyrisk.models.columns import is_blank
from hyrisk.models.risk import ranking
from hyrisk.models.tables import table

_MOST_LISTED, _MOST_NAMED = 1000, 8


class Report:
    def __init__(
        self,
        facts: Facts,
        sources: Sequence[str],
        predictor: Predictor,
        choices: Choices,
        top: int = 10,
    ) -> None:
        """The `top` highest risks get their reasons and plots."""
        self._facts = f = facts.take(ranking(facts.risk.risk_m2_per_year, facts.damage.id))
        self._sources, self._predictor, self._choices, self._top = sources, predictor, choices, top
        self._plan = plan_of(f, choices)
        self._notice = (
            f"Made by HyRisk {version('hyrisk')}, model version {MODEL_VERSION}, format 1. These "
            "are model results for an engineer to judge. They claim no conformity with a standard."
        )
        changed = choices.changes()
        self._settings = [
            {"name": name, "value": given(value), "changed": name in changed}
            for name, value in vars(choices).items()
        ]
        self._methods = [{"subject": k, "method": v} for k, v in table("methods").items()]

    def _listed(self, count: int) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
        rows = np.arange(min(count, len(self._facts)))
        part = self._facts.take(rows)
        assets = Assessment(part.damage, part.risk, self._plan.take(rows)).assets()
        return assets, plan_objects(part, self._choices, self._predictor)

    def _iso_risk(self) -> Chart | None:
        f, top = self._facts, slice(_MOST_LISTED)
        columns = f.damage.id, f.risk.pof_per_year, f.risk.consequence_m2
        names, pofs, areas_m2 = (values[top].tolist() for values in columns)
        return fleet_charts.iso_risk(names, pofs, areas_m2, len(f))

    def _details(self, plans: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
        for row, plan in enumerate(plans[: self._top]):
            one = self._facts.take(np.array([row]))
            dates = [task["by"] for task in plan["tasks"]]
            risk = asset_charts.risk_over_time(one, dates, (), self._choices)
            profile = Profile.of(one.surveys[0].pits) if one.surveys else None
            charts = filter(None, (risk, *asset_charts.defect_charts(one, profile)))
            yield {"id": plan["id"], "chain": chain(one), "charts": [*charts]}

    def _notes(self) -> list[dict[str, Any]]:
        owners, d = defaultdict(list), self._facts.damage
        for kind in ("flags", "overrides", "assumed"):
            for name, basis in zip(d.id.tolist(), d.basis.tolist(), strict=True):
                for text in basis[kind]:
                    owners[kind.removesuffix("s"), text].append(name)

        def named(names: list[str]) -> str:
            more = f" and {len(names) - _MOST_NAMED:,} more" * (len(names) > _MOST_NAMED)
            return "all" if len(names) == len(d) > 1 else ", ".join(names[:_MOST_NAMED]) + more

        return [{"kind": k, "note": t, "assets": named(names)} for (k, t), names in owners.items()]

    def _inputs(self, count: int) -> Sheet:
        register = self._facts.register.take(slice(count))
        names = [name for name in vars(register) if not is_blank(register[name]).all()]
        rows = register.only(*names).rows()
        for row, basis in zip(rows, self._facts.damage.basis, strict=False):
            row["events"] = basis["events"] or None
        return Sheet([*names, "events"], rows)

    def html(self) -> bytes:
        f, (assets, plans) = self._facts, self._listed(_MOST_LISTED)
        everyone = plans if len(plans) == len(f) else plan_objects(f, self._choices)
        cells = f.risk.matrix_cell[f.risk.pof_per_year > 0]
        page = environment().get_template("report.html")
        return page.render(
            on=f.on,
            notice=self._notice,
            total=len(f),
            due_now=int((self._plan.inspection_due <= f.damage.assessed_on).sum()),
            unmet=sum(not plan["meets_target"] for plan in everyone),
            flagged=sum(bool(plan["flags"]) for plan in everyone),
            matrix=fleet_charts.matrix(Counter(cells), self._choices),
            unassessed=len(f) - len(cells),
            areas=self._choices.matrix_area_m2,
            iso_risk=self._iso_risk(),
            assets=assets,
            plans=plans,
            details=self._details(plans),
            notes=self._notes()[:_MOST_LISTED],
            settings=self._settings,
            methods=self._methods,
            sources=self._sources,
            inputs=[
                {k: given(v) for k, v in row.items()} for row in self._inputs(_MOST_LISTED).rows
            ],
            embedded=lambda c: f"data:image/svg+xml;base64,{b64encode(picture(c, 'svg')).decode()}",
        ).encode()

    def workbook(self) -> bytes:
        assets, plans = self._listed(len(self._facts))
        about = [f"Risk report for {self._facts.on}", self._notice, *self._sources]
        charts = [("All assets", chart) for chart in [self._iso_risk()] if chart]
        charts += [(one["id"], chart) for one in self._details(plans) for chart in one["charts"]]
        # A name goes in a cell, since the plots' font lacks many scripts.
        pictures = [(f"{name}: {c.title}. {c.caption}", picture(c, "png")) for name, c in charts]
        sheets = {
            "Ranking": Sheet(COLUMNS, [without_false_comfort(flat(asset)) for asset in assets]),
            **plan_sheets(plans),
            "Inputs": self._inputs(len(assets)),
            "Assumptions": Sheet(("kind", "note", "assets"), self._notes()),
            "Settings": Sheet(("name", "value", "changed"), self._settings),
            "Methods": Sheet(("subject", "method"), self._methods),
            "About": Sheet(("about",), [{"about": text} for text in about]),
        }
        return as_workbook(sheets, pictures)
