"""How far rounding may carry a figure before that means something."""

# A share or a sum that reaches its target but for rounding keeps the rule.
RULE_SLACK = 1e-9
# Sums of decimals such as 0.1 + 0.2 must fit a budget of 0.3.
BUDGET_SLACK = 1 + 1e-12
# A flow or a sum of money below this share of the whole is the LP's noise.
ROUNDING = 1e-9
