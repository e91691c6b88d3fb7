"""How the rate changes with age when each stratum has a level of its own.

Every failure is compared with the time on test of the other units of its stratum. No level is estimated for that, so
many small strata do no harm. docs/methods/groups.md gives the method.
"""
