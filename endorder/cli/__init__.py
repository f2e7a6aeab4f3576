"""The command line: `app` lists the commands, and `entry` turns a failure into a message."""
