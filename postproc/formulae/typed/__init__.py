"""Equations as trees: how text is read into one, evaluated and written out, and the files that hold them."""
