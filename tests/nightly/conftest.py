from support.servers import mailbox, postgres, webhook  # noqa: F401
