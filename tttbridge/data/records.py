"""The three ways in for a user's table: as lifetimes, as event histories, and as counts in bins."""

from tttbridge.data.count_table import count_records
from tttbridge.data.event_table import event_records
from tttbridge.data.lifetime_table import lifetime_records
from tttbridge.data.table import Records

__all__ = ["Records", "count_records", "event_records", "lifetime_records"]
