"""Where both frozen programs start. Each knows which it is by its own name."""

import os
import sys
from pathlib import Path

from platformdirs import user_cache_path

# The application's own folder may not be writable.
os.environ.setdefault("NUMBA_CACHE_DIR", str(user_cache_path("Orelens", appauthor=False)))

if Path(sys.executable).stem.lower() == "geocore":
    from geocore.cli import command as main
else:
    from app.main import main

sys.exit(main())
