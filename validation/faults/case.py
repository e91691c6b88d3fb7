"""`python -m validation.faults.case DATA TOPIC ...`: small cross-checks, up to the first mismatch."""

import sys
from dataclasses import replace

from tttbridge.r.comparisons import table
from tttbridge.r.comparisons.selection import checks_for, default_settings
from validation.check import cases
from validation.faults.catalogue import Case

MISMATCHED = 3  # an exit status that a crash cannot be taken for
_RESAMPLES = 99


def mismatches(case: Case) -> bool:
    everything = cases.lifetimes() | cases.recorded_lifetimes() | cases.histories() | cases.counts() | cases.groups()
    data = everything[case.data]
    settings = replace(default_settings(data), n_resamples=_RESAMPLES, verdict_resamples=_RESAMPLES)
    rows = [row for check in checks_for(data, settings) if check.topic == case.topic for row in table.run(check)]
    if not any(row.ok is not None for row in rows):
        raise LookupError(f"Nothing was compared for {case}.")
    return any(row.verdict == table.MISMATCH for row in rows)


if __name__ == "__main__":
    asked = map(Case, sys.argv[1::2], sys.argv[2::2])
    sys.exit(MISMATCHED if any(map(mismatches, asked)) else 0)
