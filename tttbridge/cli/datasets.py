"""`tttbridge datasets`."""

import click

from tttbridge.cli.outputs import echo_json, json_option
from tttbridge.common.wording import paragraphs
from tttbridge.data.datasets import catalogue


@click.command()
@json_option
def datasets(as_json: bool) -> None:
    """List the bundled data sets, for use with --example."""
    table = catalogue()
    if as_json:
        echo_json({"datasets": table})
        return
    for name, row in table.iterrows():
        command = "analyze" if row["kind"] == "lifetimes" else "rocof"
        description = row["description"] + (f" ({row['unit']})." if row["unit"] else ".")
        click.echo(paragraphs(f"{name} (tttbridge {command} --example {name})", [description, f"{row['citation']}."]))
