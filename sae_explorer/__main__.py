import sys

from sae_explorer.cli import main

sys.exit(main())
