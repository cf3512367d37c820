"""What is sent, when and to whom, through real mail and HTTP servers."""

import logging
import sys
from datetime import UTC, datetime, timedelta

import pytest
from click.testing import CliRunner

from fleet_readiness.assets.intake.ledger import read_ledger, write_ledger
from fleet_readiness.assets.orchestration.alerts import alerting, send_alerts
from fleet_readiness.assets.publishing.news import Alert, store_news
from fleet_readiness.assets.publishing.run_record import PublishedRun
from fleet_readiness.assets.run_status import note_failure, note_success
from fleet_readiness.pipelines.commands.alerts import alerts
from support.servers import TOKEN, files_holding, http_server

RUN = PublishedRun(run_id="r", as_of="2024-01-01", finished_at="2024-01-02", product_version="", format_version=2)


def sending_to(fleet, *urls, keys="", top=""):
    fleet.folder.private.mkdir(exist_ok=True)
    return fleet.settings(f"{top}\n[alerts]\nsend_to = {list(urls)}\n{keys}")


def end_run(fleet, *news):
    """Gives the warnings."""
    store_news(fleet.folder, RUN, (Alert(kind=kind, text=text) for kind, text in news))
    warnings = []
    send_alerts(fleet.folder, warnings.append)
    return warnings


def test_a_failure_is_told_once_while_it_lasts_and_again_when_it_returns(fleet, webhook):
    sending_to(fleet, webhook.url, top='name = "Buses"')
    for cause in ("a.csv: row 3 is bad", "a.csv: row 4 is bad", "shop: no answer", None, "shop: no answer"):
        note_failure(fleet.folder, cause) if cause else note_success(fleet.folder)
        assert end_run(fleet) == []
    assert [(message["title"], message["type"]) for message in webhook.messages] == [
        ("Buses: run failed", "failure")
    ] * 3
    assert "a.csv: row 3 is bad" in webhook.messages[0]["message"]


def test_much_news_makes_one_short_message_with_every_kind_that_is_asked_for(fleet, webhook):
    sending_to(fleet, webhook.url, keys='on = ["grade", "warning"]')
    warnings = [("warning", f"Warning {number}: " + "word " * 200) for number in range(30)]
    end_run(fleet, *warnings, ("due", "Newly due: a."), ("grade", "Grade lost: North."))
    end_run(fleet)
    (message,) = webhook.messages
    lines = message["message"].splitlines()
    assert message["title"] == "Fleet: grade lost, new warning"
    assert (lines[0], lines[-2], len(lines), max(map(len, lines)) <= 400) == (
        "Grade lost: North.",
        "And 25 more.",
        8,
        True,
    )


def test_a_failed_delivery_warns_without_the_token_and_is_tried_again_for_that_address_alone(fleet, webhook, caplog):
    caplog.set_level(logging.DEBUG, "apprise")
    with http_server() as other:
        sending_to(fleet, other.url, webhook.url)
        webhook.status = 500
        (warning,) = end_run(fleet, ("grade", "Grade lost: North."))
        assert "address 2 in send_to (json)" in warning
        assert TOKEN not in warning + caplog.text
        assert not files_holding(fleet.root, TOKEN)
        webhook.status = 200
        assert end_run(fleet) == end_run(fleet) == []
        assert len(other.messages) == len(webhook.messages) == 1
    assert "North" in webhook.messages[0]["message"]


@pytest.mark.parametrize(
    ("address", "cause"),
    [("env:NO_SUCH_VARIABLE", "is not set"), (f"nosuch://{TOKEN}", "not a URL"), (TOKEN, "not a URL")],
)
def test_a_bad_address_only_warns(fleet, address, cause):
    (warning,) = end_run(sending_to(fleet, address), ("due", "Newly due: a."))
    assert cause in warning
    assert TOKEN not in warning


def test_without_apprise_the_warning_says_what_to_install(fleet, webhook, monkeypatch):
    monkeypatch.setitem(sys.modules, "apprise", None)
    assert "fleet-readiness[alerts]" in end_run(sending_to(fleet, webhook.url), ("due", "Newly due: a."))[0]


def test_users_text_stays_text_in_mail(fleet, mailbox):
    sending_to(fleet, mailbox.url, f"{mailbox.url}&format=html", top='name = "Łódź\\r\\nBcc: other@example.org"')
    assert end_run(fleet, ("grade", "Grade lost: <b>North</b>\n\x1b[2J @everyone.")) == []
    plain, mail = mailbox.messages
    assert (plain.get_content_type(), "<b>North</b>" in plain.get_content()) == ("text/plain", True)
    assert (mail["Subject"], mail["Bcc"]) == ("Łódź Bcc: other@example.org: grade lost", None)
    html = mail.get_body(["html"]).get_content()
    assert "&lt;b&gt;North" in html
    assert not any(markup in html for markup in ("<b>", "\x1b", "@everyone"))


def test_stale_records_are_told_once_whatever_the_as_of_day(fleet, webhook):
    def bring_record(days_ago):
        at = datetime.now(UTC) - timedelta(days=days_ago)
        fleet.write(f"{days_ago}.csv", f"equipment_id,down_at,down_hours\na,{at:%Y-%m-%d %H:%M},1").build("cutoff")
        write_ledger(fleet.folder, read_ledger(fleet.folder).model_copy(update={"runs": [RUN.model_dump(mode="json")]}))

    counts = []
    for days_ago, stale_days in ((12, 20), (11, 7), (10, 7), (3, 7), (3, 2)):
        sending_to(fleet, webhook.url, keys=f"stale_days = {stale_days}", top='as_of = "today"')
        bring_record(days_ago)
        end_run(fleet)
        counts.append(len(webhook.messages))
    assert counts == [0, 1, 1, 1, 2]
    assert "11 days ago" in webhook.messages[0]["message"]


@pytest.mark.parametrize("fault", ["name = Buses", "[forecast]\nyeers = 3", "[alerts.x]\nstale_days = 0"])
def test_a_fault_in_the_settings_is_told_too(fleet, webhook, fault):
    sending_to(fleet, webhook.url, top=fault)
    with pytest.raises(OSError), alerting(fleet.folder, print), alerting(fleet.folder, print):
        raise OSError("it broke")
    assert ["it broke" in message["message"] for message in webhook.messages] == [True]


def test_a_test_message_goes_to_every_address_and_a_bad_one_sets_the_exit_status(fleet, webhook, mailbox, monkeypatch):
    monkeypatch.setenv("HOOK", webhook.url)
    sending_to(fleet, "env:HOOK", mailbox.url)
    assert CliRunner().invoke(alerts, [str(fleet.root)]).output.count("0 alerts waiting") == 2
    assert CliRunner().invoke(alerts, [str(fleet.root), "--test"]).exit_code == 0
    assert [webhook.messages[0]["title"], mailbox.messages[0]["Subject"]] == ["Fleet: test message"] * 2
    webhook.status = 403
    refused = CliRunner().invoke(alerts, [str(fleet.root), "--test"])
    assert (refused.exit_code, "address 1 in send_to (HOOK)" in str(refused.exception)) == (1, True)
    assert len(mailbox.messages) == 2


@pytest.mark.parametrize(
    ("keys", "opening", "nights"), [("", "Short now: ", 4), ('on = ["warning"]', "not met now: ", 2)]
)
def test_a_short_line_is_told_once_and_again_when_it_returns(fleet, webhook, keys, opening, nights):
    sending_to(fleet, webhook.url, keys=keys, top='as_of = 2024-12-31\nservice_dates = "stated"')
    fleet.write("needs.csv", "unit,equipment_group,required\nHill,bus,2")
    told = []
    for down_at, up_at in (("12-29", ""), ("12-28", ""), ("12-28", "2024-12-30 08:00"), ("12-27", ""))[:nights]:
        orders = f"""event_id,equipment_id,equipment_group,unit,down_at,up_at
            1,A,bus,Hill,2024-01-01 08:00,2024-01-09 08:00
            2,B,bus,Hill,2024-{down_at} 08:00,{up_at}"""
        fleet.write("orders.csv", orders).publish()
        webhook.messages.clear()
        end_run(fleet)
        text = "".join(message["message"] for message in webhook.messages)
        told.append(text.count("Hill (bus) has 1 ready of 2 required") == 1 and f"{opening}Hill" in text)
        assert told[-1] or "1 ready of 2" not in text
    assert told == [True, False, False, True][:nights]
