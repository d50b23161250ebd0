"""What narrows `SHORTFALL_TOLERANCE`. Both back ends read it, so it imports no Numba."""

# Beside a vast demand, that share of the total would hide a whole client. So rounding is at most
# this share of the least required demand,
OF_LEAST_DEMAND = 1e-3
# unless that is below this share of the total, which the flows cannot resolve.
FINEST = 1e-14
