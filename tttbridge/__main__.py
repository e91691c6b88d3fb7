"""`python -m tttbridge`."""

from tttbridge.cli import main

main(prog_name="tttbridge")
