"""From omega to losses, and from losses to the risk figures.

Start at `pipeline.py`. `validation.py` scores the winner, and `scoring/` the search's plans.
"""
