collect_ignore_glob = ["freeze*.py"]  # scripts, each for the commit that wrote its fixtures
