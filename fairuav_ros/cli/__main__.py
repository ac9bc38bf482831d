import sys

from fairuav_ros.cli.main import main

sys.exit(main())
