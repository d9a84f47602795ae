"""Every file that the package reads or writes."""
