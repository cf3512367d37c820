"""Which machine to renew in which year, within a yearly budget. Years are counted from 0, the plan's first."""

from readiness_math.planning.renewal import Cycle, least_budget, plan_renewals

__all__ = ["Cycle", "least_budget", "plan_renewals"]
