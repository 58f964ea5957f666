"""The section about who trades."""

from typing import Annotated, Literal

from pydantic import Field, SecretStr, StringConstraints

from boxsim.settings.base import Section
from boxsim_engine.terms.vocabulary import Role
from boxsim_gateway.session.config import COMP_ID

CompId = Annotated[str, StringConstraints(pattern=f"^{COMP_ID}$")]


class Participant(Section):
    comp_id: CompId = Field(description="Its SenderCompID.")
    role: Role = Field("order_flow_provider", description="A drop copy gets its firm's reports and cannot trade.")
    firm: CompId | None = Field(None, description="Joins the connections of one firm. Unset: the CompID.")
    password: SecretStr | None = Field(None, description="Required in its Logon, if set.")
    dialect: Literal["fix42", "fix44", "box"] | None = Field(
        None, description="The only FIX dialect that it may speak. Unset: its Logon chooses."
    )
    accepts_directed_from: list[str] = Field([], description="The CompIDs whose Directed Orders it takes, or `*`.")
