"""Addresses as the manual gives them. Nothing is sent."""

import apprise
import pytest

from fleet_readiness.assets.orchestration.alerts.delivery import completed

TEAMS = "https://a.b.environment.api.powerplatform.com:443/powerautomate/automations/direct/workflows/abc123"


@pytest.mark.parametrize(
    ("rest", "mode"), [(":465?to=a@example.org", "ssl"), (":587", "starttls"), (":465?mode=starttls", "starttls")]
)
def test_mail_on_port_465_is_encrypted_from_the_start(rest, mode):
    assert apprise.Apprise.instantiate(completed(f"mailtos://user:secret@example.org{rest}")).secure_mode == mode


@pytest.mark.parametrize(
    "address",
    [
        f"{TEAMS}/triggers/manual/paths/invoke?api-version=1&sp=%2Ftriggers%2Fmanual%2Frun&sv=1.0&sig=xyz",
        "workflows://a.b.environment.api.powerplatform.com/abc123/xyz",
    ],
)
def test_teams_gets_the_path_of_its_present_webhooks(address):
    assert apprise.Apprise.instantiate(completed(address)).power_automate
