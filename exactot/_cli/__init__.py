"""The command exactot. Its modules import the solver only when a command needs it."""
