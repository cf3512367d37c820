"""Alerts. outbox.py decides what each address has yet to be told, and delivery.py sends it through Apprise."""

from fleet_readiness.assets.orchestration.alerts.outbox import alerting, send_alerts

__all__ = ["alerting", "send_alerts"]
