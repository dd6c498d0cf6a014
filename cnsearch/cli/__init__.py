"""The command line and the shell. They use the library as any program would."""
