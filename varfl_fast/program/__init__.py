"""What the engine sees: numbered candidates, arrays and rules, with no names.

Start at `program.py`. `translation/` makes one from an instance; `plan.py` translates plans.
"""
