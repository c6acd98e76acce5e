"""Sections, joints and the lines where their members meet."""
