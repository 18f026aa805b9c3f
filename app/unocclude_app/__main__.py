import sys

from unocclude_app.cli import main

sys.exit(main())
