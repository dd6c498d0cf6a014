"""What every layer needs of Python and the system: argument checks, lazy values, child processes and forks."""
