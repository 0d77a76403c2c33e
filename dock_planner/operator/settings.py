"""Where the page listens, and how long it bears with a silent operator."""

from ipaddress import ip_address

from pydantic import Field, field_validator

from dock_planner.support.documents import Schema

LONGEST_LEASE = 30.0  # wall seconds


class PageSettings(Schema):
    address: str = Field(
        default="127.0.0.1", description="This computer's IP address on the operator's network"
    )
    port: int = Field(default=8750, ge=0, le=65535, description="The page's port; 0 is any free one")
    link_timeout: float = Field(
        default=3.0, ge=1, le=LONGEST_LEASE, description="Silence of the operator that ends a goal (wall s)"
    )

    @field_validator("address")
    @classmethod
    def _is_on_one_network(cls, address: str) -> str:
        if ip_address(address).is_unspecified:
            raise ValueError("that is every network; give the address on one, which `hostname -I` lists")
        return str(ip_address(address))
