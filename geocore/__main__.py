import sys

from geocore.cli import command

sys.exit(command())
