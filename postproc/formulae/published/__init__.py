"""One module for each source, with its formulae in `FORMULAE`."""
