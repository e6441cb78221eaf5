import sys

from geocore.cli import main

sys.exit(main())
