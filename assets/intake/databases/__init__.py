"""Sources that are queries. Each result becomes a Parquet file, which is then kept and loaded like any other.

connecting.py opens a read-only session, streaming.py takes the rows to disk within the time limit, since.py works out
the :since parameter, and fetching.py decides whether a result is new.
"""

from fleet_readiness.assets.intake.databases.fetching import Fetched, fetch_results

__all__ = ["Fetched", "fetch_results"]
