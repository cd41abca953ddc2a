"""The editable assumptions for gas releases and station risk."""

from pydantic import BaseModel


class ReleaseChoices(BaseModel):
    pass
