from django.dispatch import Signal

__all__ = ["group_alert"]

# A group is new, or came back after it was resolved: group, regressed. Sent by one process.
group_alert = Signal()
