"""What a computation may use: memory, threads, workers and a progress report."""
