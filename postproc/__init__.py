"""Stresses along weld toes to SCFs; formulae, fitting, fatigue and reports."""
