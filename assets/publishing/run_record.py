"""What is remembered of a published run."""

from datetime import date, datetime

from pydantic import BaseModel


class PublishedRun(BaseModel):
    run_id: str
    as_of: date
    finished_at: datetime  # naive UTC
    product_version: str
    format_version: int
    is_retrospective: bool = False
