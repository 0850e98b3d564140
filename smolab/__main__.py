"""`python -m smolab`, for when the `smolab` command is not on the path."""

import sys

from smolab.course.command_line import main

sys.exit(main())
