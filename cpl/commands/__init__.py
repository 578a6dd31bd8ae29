"""One module per subcommand. Each imports its heavy libraries only when it runs.

A module has ``add_arguments(parser)`` and ``run(options)``. Whatever the library says goes through ``options.spell``
before it is printed, which gives its remedies as this command's flags.
"""
