import sys

from sgpetsc.cli import main

sys.exit(main())
