from django.dispatch import Signal

__all__ = ["group_alert"]

# A group is new, or came back after it was resolved: group, regressed. Sent by one process.
# It is not sent for a spike, or for the end of a mute.
group_alert = Signal()
