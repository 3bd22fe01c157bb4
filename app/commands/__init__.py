"""One module a command: it holds a `command` function, or an `app` with subcommands."""
