"""hyrisk status"""

from hyrisk_services.cli import options
from hyrisk_services.cli.asset_output import print_assets_csv, print_explanation, print_ranking
from hyrisk_services.cli.client import Gateway
from hyrisk_services.cli.output import Row, print_csv, print_json, print_table

_PAGE = 10_000


def status(
    url: options.Url = None,
    asset: options.Explain = None,
    top: options.Top = 20,
    output: options.Format = "table",
) -> None:
    """Show the running services, and the assets with the highest risk."""
    gateway = Gateway(url)
    health = gateway.request("GET", "status")
    if asset is not None:
        found = gateway.request("GET", "assets", asset)
        if output == "table":
            print_explanation(found)
            _print_notices(health)
        elif output == "csv":
            print_assets_csv([[found]])
        else:
            print_json(found)
        return

    page = gateway.request("GET", "assets", limit=min(top, _PAGE))
    if output == "json":
        print_json({**health, "total": page["total"], "assets": page["assets"]})
    elif output == "csv":
        print_csv(("name", "alive", "lag", "pending", "refreshing"), [health["services"]])
    else:
        print_table(
            ("service", "state", ">lag", ">pending"),
            (
                (s["name"], _state(s), f"{s['lag']:,}", f"{s['pending']:,}")
                for s in health["services"]
            ),
        )
        print()
        if page["assets"]:
            print_ranking(page["assets"], page["total"])
        else:
            print("No assets yet. Send some with `hyrisk send register FILE`.")
        if count := gateway.request("GET", "alerts", limit=1)["total"]:
            print(f"Open alerts: {count:,}. See `hyrisk alerts`.")
        _print_notices(health)


def _state(service: Row) -> str:
    return "DOWN" if not service["alive"] else "recomputing" if service["refreshing"] else "running"


def _print_notices(health: Row) -> None:
    if not health["drained"]:
        print("Results may be behind: a service is down or still at work.")
    if health["dead_letters"]:
        print(f"Events set aside: {health['dead_letters']:,}. See `hyrisk dead-letters`.")
    for name, what in (("held", "Readings of unknown assets"), ("dead_letters", "Dead letters")):
        if count := health["dropped"][name]:
            print(f"{what} dropped for want of room: {count:,}.")
    for name, count in list(health["held"].items())[:10]:
        print(f"Events that wait for {name!r} to be registered: {count:,}.")
