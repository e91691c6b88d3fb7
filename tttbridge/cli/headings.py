"""`--help` with the options under headings."""

import click

_HEADINGS = {
    "Columns (found by themselves where that is safe)": (
        "time event failure all_failed quantity no_quantity entry unit ignore dropna"
    ),
    "Dates": "installed ended as_of placeholder no_placeholder date_format",
    "Inspections, and several rows a unit": "lower upper serial no_serial",
    "Tables of counts": (
        "counts at_risk withdrawn no_withdrawn inspected shipped time_at cumulative exposure no_exposure "
        "cumulative_exposure"
    ),
    "Repaired systems": "system no_system start no_start end no_end multiplier gaps assume",
    "Groups": "by within mode adjust",
    "The verdict": "alpha heaping tests cost_ratio kernel n_resamples rng progress",
    "The file": "example sheet header_row delimiter decimal thousands encoding",
    "Output": "as_json plot report csv style",
}


class HeadedCommand(click.Command):
    """An option that no heading lists comes last."""

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        options = [option for option in self.get_params(ctx) if isinstance(option, click.Option)]
        left = {option.name: line for option in options if (line := option.get_help_record(ctx))}
        sections = {
            heading: [left.pop(name) for name in names.split() if name in left] for heading, names in _HEADINGS.items()
        }
        for heading, lines in (*sections.items(), ("Other options", list(left.values()))):
            if lines:
                with formatter.section(heading):
                    formatter.write_dl(lines)
