"""The stages from a register to a plan: findings, damage, risk and plan, a fleet at a time.

Each service runs one stage and `hyrisk assess` runs them all, which is why the two agree.
"""
