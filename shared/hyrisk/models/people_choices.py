"""The editable assumptions for human reliability, bunkering and weather."""

from pydantic import BaseModel


class PeopleChoices(BaseModel):
    pass
