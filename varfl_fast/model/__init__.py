"""The planner's words: the instance, the settings, the results and the errors.

Start at `instance.py`. The modules of public classes stay here, since pickles name them.
"""
