"""What the `glispr` subcommands, the executables and the launch file do."""
