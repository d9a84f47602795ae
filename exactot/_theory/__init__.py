"""The paper, a file to a result. Nothing here knows of time, memory or threads."""
