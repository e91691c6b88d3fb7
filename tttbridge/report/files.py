"""Output files: never over the input, and whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path

PathLike = str | os.PathLike[str]


def check_targets(targets: Iterable[PathLike], source: os.stat_result | None = None) -> None:
    """Refuse at once what could not be written, or would replace the `source` that the data are read from."""
    seen = set()
    for given in targets:
        path = Path(given).resolve()
        if path in seen:
            raise ValueError(f"{given}: is named for two outputs. Give each its own file.")
        seen.add(path)
        if not path.parent.is_dir():
            raise ValueError(f"{given}: its folder does not exist. Create it, or choose another.")
        if path.exists() and not path.is_file():
            raise ValueError(f"{given}: is not a plain file. Give a file name.")
        if source is not None and path.exists() and os.path.samestat(path.stat(), source):
            raise ValueError(f"{given}: is the input file, which is never overwritten. Choose another name.")


def write_files(contents: Mapping[PathLike, bytes]) -> None:
    """Write every file beside its target first, and move them into place only when all are complete."""
    check_targets(contents)
    drafts: dict[Path, Path] = {}
    try:
        for given, content in contents.items():
            target = Path(given).resolve()
            drafts[target] = target.with_name(f".tttbridge-{secrets.token_hex(8)}")
            try:
                drafts[target].write_bytes(content)
            except OSError as error:
                raise OSError(error.errno, error.strerror, os.fspath(given)) from None
            if target.exists():
                shutil.copymode(target, drafts[target])
        for target, draft in drafts.items():
            draft.replace(target)
    finally:
        for draft in drafts.values():
            if draft.exists():
                draft.unlink()
