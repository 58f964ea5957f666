"""The settings in force."""

from typing import Any

from fastapi import APIRouter

from boxsim.api.common import Exchange

router = APIRouter(tags=["control"])


@router.get("/settings")
async def settings(exchange: Exchange) -> dict[str, Any]:
    """Every setting, with stars in place of each secret."""
    return exchange.trading_host.settings.model_dump(mode="json")
