"""`wcsframe export`."""

from typing import Any

import click

from wcsframe.cli.options import appearance_option, device_options, policy_option
from wcsframe.cli.outputs import refuse_to_replace
from wcsframe.engine.export.save import PROFILE_SUFFIXES, checked_suffix, save_profile
from wcsframe.engine.link.profile import opened
from wcsframe.notes import warn_of
from wcsframe.registry.context import Context, Policy


@click.command()
@click.argument("profile", nargs=-1, required=True)
@click.option("-o", "--output", required=True, metavar="OUT", help="An .icc or .cdmp file.")
@click.option("--description", metavar="TEXT", help="The name that programs list it by.")
@device_options
@appearance_option
@click.option("--viewing", metavar="V", help="The viewing conditions: d50, d65 or a CAMP.")
@policy_option
def export(
    profile: tuple[str, ...], output: str, description: str | None, policy: Policy, **flags: Any
) -> None:
    """Write any profile, such as a measured chart, as an ICC profile or a WCS device profile.

    Several charts of one device are merged.
    """
    checked_suffix(output, PROFILE_SUFFIXES)
    refuse_to_replace([profile, flags], output)
    device = opened(profile, **flags)
    warn_of(device.notes)
    save_profile(device, output, Context(policy), description)
