"""From member forces and hot-spot stresses to damage.

`commands/life.py` takes one life through four steps:

1. `force_files` reads each range, spectrum or history into a `ForceTable`. On the way `force_rows` picks its columns,
   `row_order` checks its order, and `force_units` finds its units. `load_cases` lists the histories of `--cases`.
2. `load_cycles` turns the tables into `LoadCycles`: nominal stresses, with the load of each force from `actions`.
   `work_points` moves moments to the chord's face.
3. `responses` gives the hot-spot stresses under them as a `Response`, from the FE states of `load_states`. Or
   `by_formula` does, from the SCFs of `formula_scfs`.
4. `toe_points` finds each point's damage, and `lives` collects those into a `Life`. `own_curve` reads a user's curve.

The counting, the curves and the Miner sum are those of `postproc.fatigue`.
"""
