"""The subcommands, and their helpers. Each imports its heavy libraries only when it runs.

A subcommand has ``add_arguments(parser)`` and ``run(options)``. Messages are printed through ``options.spell``,
which writes their remedies as this command's flags.
"""
