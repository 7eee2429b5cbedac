"""`wcsframe verify`."""

import json
import math
from collections.abc import Iterator, Mapping

import click

from wcsframe.cli.options import light_options, policy_option, second_illuminant_option
from wcsframe.cli.terminal import say, show, show_table
from wcsframe.engine.link.lighting import checked_condition, opened_illuminant
from wcsframe.engine.link.profile import opened
from wcsframe.files import spelled_out
from wcsframe.profiles.spectral.illuminants import Illuminant, d50
from wcsframe.registry.context import Context, Policy
from wcsframe.reports.verification import CRITERIA, Check, Verification, verify_chart


def _tolerances(_: click.Context, __: click.Parameter, pairs: tuple[str, ...]) -> dict[str, float]:
    tolerances = {}
    for pair in pairs:
        name, _equals, text = pair.partition("=")
        try:
            tolerances[name] = float(text)
        except ValueError:
            tolerances[name] = math.nan
        if name not in CRITERIA or not 0 <= tolerances[name] < math.inf:
            names = ", ".join(CRITERIA)
            raise click.BadParameter(f"{pair!r} should be like mean=1.5, with one of {names}")
    return tolerances


@click.command()
@click.argument("measured")
@click.option("--against", required=True, metavar="PROFILE", help="The profile to be met.")
@click.option(
    "--tolerance",
    "tolerances",
    multiple=True,
    metavar="NAME=VALUE",
    callback=_tolerances,
    help=f"In place of ISO 12647-7's. The names are {', '.join(CRITERIA)}.",
)
@light_options
@second_illuminant_option
@click.option("--json", "as_json", is_flag=True, help="Print the figures as JSON.")
@policy_option
def verify(
    measured: str,
    against: str,
    tolerances: dict[str, float],
    illuminant: str | None,
    measurement_condition: str | None,
    second_illuminants: list[Illuminant],
    as_json: bool,
    policy: Policy,
) -> None:
    """Compare a measured chart with what a profile predicts. The status is 1 if it fails."""
    light = None if illuminant is None else opened_illuminant(illuminant)
    if light and light is not d50() and not second_illuminants:
        second_illuminants = [d50()]
    result = verify_chart(
        measured,
        opened(against),
        Context(policy),
        tolerances,
        illuminant=light,
        condition=measurement_condition and checked_condition(measurement_condition),
        second_illuminants=second_illuminants,
    )
    say(*(f"warning: {note}" for note in result.notes))
    if as_json:
        show(json.dumps(_as_plain(result), indent=2))
    else:
        show_table([("", "Measured", "Tolerance", ""), *map(_row, result.checks)])
        show("\nFurthest off, in ΔE00:")
        show_table([("", f"{error:5.2f}", label) for label, error in result.worst])
        if result.second_lights:
            show()
            heading = ("In another light, ΔE00", "    Mean", "     95%", " Largest")
            show_table([heading, *_light_rows(result)])
        verdict = "passed" if result.passed else "failed"
        if result.illuminant:
            verdict += f" under {result.illuminant}"
        show()
        show(spelled_out(f"{measured}: {result.patches:,} patches {verdict} against {against}"))
    click.get_current_context().exit(0 if result.passed else 1)


def _row(check: Check) -> tuple[str, str, str, str]:
    title, value = CRITERIA[check.name][0], f"{check.value:8.2f}"
    if check.tolerance is None:
        return title, value, "", ""
    return title, value, f"{check.tolerance:9.2f}", "ok" if check.passed else "FAILED"


def _light_rows(result: Verification) -> Iterator[tuple[str, ...]]:
    for light in result.second_lights:
        rows = {
            f"Under {light.illuminant}": light.errors,
            "  from the light alone": light.metamerism,
        }
        for title, figures in rows.items():
            yield title, *(f"{value:8.2f}" for value in figures.values())


def _rounded(figures: Mapping[str, float]) -> dict[str, float]:
    return {name: round(value, 4) for name, value in figures.items()}


def _as_plain(result: Verification) -> dict[str, object]:
    judged = [check for check in result.checks if check.tolerance is not None]
    lights = [
        {
            "illuminant": each.illuminant,
            **_rounded(each.errors),
            "metamerism": _rounded(each.metamerism),
        }
        for each in result.second_lights
    ]
    return {
        **({"illuminant": result.illuminant} if result.illuminant else {}),
        "patches": result.patches,
        **{check.name: round(check.value, 4) for check in result.checks},
        "passed": result.passed,
        "failed": [check.name for check in judged if not check.passed],
        "tolerances": {check.name: check.tolerance for check in judged},
        "worst": [{"patch": label, "delta_e": round(error, 4)} for label, error in result.worst],
        **({"second_illuminants": lights} if lights else {}),
    }
