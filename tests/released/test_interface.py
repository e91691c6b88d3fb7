"""The released interface only grows. `interface.txt` is `surface()` as released, and no line may leave it."""

from pathlib import Path

from tests.released.surface import surface


def test_every_released_name_argument_flag_column_and_key_is_still_there():
    released = Path(__file__).with_name("interface.txt").read_text(encoding="utf-8").splitlines()
    assert sorted(set(released) - surface()) == []
