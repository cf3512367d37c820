"""One machine or group: operational readiness, confidence bounds and failure laws."""
